// The rest of a book's request beside its files: the date, the rates and the scenarios, as a form or as JSON.

import { FormError, readQuotes, scaled } from "./converter.js";
import { Editor } from "./editor.js";
import { element, pretty } from "./format.js";
import { Problem } from "./service.js";

const SHIFTS = { spread_shift: "spreads", rate_shift: "rates" };
// Rates that are all below this were probably typed as decimals.
const SUSPICIOUSLY_LOW_RATE = 0.0015;
const RATES_STEP = { pointer: "/rates", detail: "Add the rates: type them into the form, or drop a file of quotes or the market’s JSON.", isStep: true };

function readZeroRates(text) {
  if (!text.trim()) throw new Problem({ errors: [RATES_STEP] });
  if (/^\S+$/.test(text.trim())) return { type: "flat", rate: scaled(text.trim().replace(/%$/, "").replace(",", "."), -2, "/rates", "The rate") };
  const quotes = readQuotes(text).map((row) => row.quote);
  if (quotes.some((quote) => quote.instrument)) throw new FormError("/rates", "This box takes zero rates. Give deposits and swaps with “Paste a table”.");
  return { type: "zero_curve", pillars: quotes.map((quote) => quote.tenor), zero_rates: quotes.map((quote) => quote.rate) };
}

function readScenarios(text, member) {
  return text.split(/[,;]?\s+|;/).filter(Boolean).map((size) => {
    const shift = scaled(size, -4, `/${member}`, "Each shift, with spaces between them,");
    return { name: `${SHIFTS[member]} ${/^[\d.]/.test(size) ? "+" : ""}${size} bp`, [member]: shift };
  });
}

export class BookMarket {
  constructor(page, files) {
    Object.assign(this, { page, files });
    this.fields = page.market.elements;
    this.editor = new Editor(page["market-json"]);
    this.fields.valuation_date.value = new Date().toLocaleDateString("sv"); // Sweden writes dates as ISO does.
    page["as-form"].addEventListener("click", () => this.showJson(false));
    page["as-json"].addEventListener("click", () => {
      if (!this.editor.body().trim() || this.editor.body() === this.jsonFromForm) {
        this.jsonFromForm = this.draft();
        this.editor.load(this.jsonFromForm);
      }
      this.showJson(true);
    });
  }

  get isJson() {
    return this.page.market.hidden;
  }

  showJson(isJson) {
    this.page.market.hidden = isJson;
    this.page["market-json"].hidden = !isJson;
    this.page["as-form"].ariaPressed = !isJson;
    this.page["as-json"].ariaPressed = isJson;
  }

  load(json) {
    this.editor.load(json);
    this.showJson(true);
  }

  clear() {
    this.editor.load("");
    this.showJson(false);
  }

  request() {
    const { valuation_date, currency, index, zero_rates, risk, allow_partial } = this.fields;
    const curve = this.files.has("rates") ? { type: "market_quotes", index: index.value } : readZeroRates(zero_rates.value);
    return {
      valuation_date: valuation_date.value,
      rates: { ...curve, currency: currency.value },
      risk: risk.checked,
      allow_partial: allow_partial.checked,
      scenarios: Object.keys(SHIFTS).flatMap((member) => readScenarios(this.fields[member].value, member)),
    };
  }

  body() {
    return this.isJson ? this.editor.body() : JSON.stringify(this.request());
  }

  // As much of the request as an unfinished form gives, which is enough to read the files.
  draft() {
    if (this.isJson) return this.editor.body();
    try {
      return pretty(this.request());
    } catch (error) {
      if (!error.errors) throw error;
      return pretty({ valuation_date: this.fields.valuation_date.value });
    }
  }

  doubts() {
    if (this.isJson) return [];
    const { rate, zero_rates: rates = [rate] } = this.request().rates;
    const isLow = rates.some(Boolean) && rates.every((each) => Math.abs(each) < SUSPICIOUSLY_LOW_RATE);
    return isLow ? [{ pointer: "/rates", detail: "The rates are very small. They are read in per cent." }] : [];
  }

  mark(remarks, kind) {
    this.fields.zero_rates.parentElement.hidden = this.files.has("rates");
    this.fields.index.parentElement.hidden = !this.files.has("rates");
    for (const note of this.page.market.querySelectorAll(".fault")) note.remove();
    for (const field of this.fields) field.removeAttribute("aria-invalid");
    if (this.isJson) return this.editor.mark(remarks.filter((remark) => !remark.isStep), kind);
    this.fields.zero_rates.parentElement.classList.toggle("asked", remarks.includes(RATES_STEP));
    for (const { pointer, detail } of remarks.filter((remark) => !remark.isStep)) {
      const steps = pointer.split("/").slice(1);
      const field = this.fields.namedItem(steps.at(-1) ?? "") ?? (steps[0] === "rates" && this.fields.zero_rates);
      if (!field) continue;
      field.setAttribute("aria-invalid", "true");
      field.after(element("span", "fault", detail));
    }
  }
}
