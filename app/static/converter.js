// The converter's form, in the market's units, and the request that it stands for.

import { element } from "./format.js";

const GROUPED = /^[+-]?\d{1,3}(,\d{3})+(\.\d*)?$/;
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)$/;
const TENOR = /^(\d+ ?[DWMY])+$/i;
const INSTRUMENTS = { deposit: "deposit", depo: "deposit", cash: "deposit", mm: "deposit", swap: "swap", ois: "swap" };

export class FormError extends Error {
  constructor(pointer, detail) {
    super(detail);
    this.errors = [{ pointer, detail }];
  }
}

// Moving the decimal point in the text keeps 137 bp exactly the 0.0137 that one would type.
export function scaled(text, exponent, pointer, what) {
  const digits = text.trim().replace("−", "-");
  if (!DECIMAL.test(digits)) throw new FormError(pointer, `${what} must be a number with a decimal point, got “${text}”.`);
  return Number(`${digits}e${exponent}`);
}

// Each quote with the number of its line. A first line with no tenor in it is a heading.
export function readQuotes(text) {
  const lines = text.split("\n").map((line, index) => ({ line: line.trim(), number: index + 1 })).filter(({ line }) => line);
  const rows = lines.map(({ line, number }) => {
    const separator = /[\t;]/.test(line) ? /\s*[\t;]\s*/ : /,\s+|\s+|(?<=[A-Za-z%]),|,(?=[A-Za-z])/;
    return { cells: line.replace(/\s+%/g, "%").split(separator).filter(Boolean), number };
  });
  if (rows.length && !rows[0].cells.some((cell) => /^[+-]?[\d.]/.test(cell))) rows.shift();
  return rows.map(({ cells, number }) => ({ number, quote: readQuote(cells, `Line ${number}`) }));
}

function readQuote(cells, line) {
  const tenors = cells.filter((cell) => TENOR.test(cell));
  const kinds = cells.filter((cell) => Object.hasOwn(INSTRUMENTS, cell.toLowerCase()));
  const rates = cells.filter((cell) => !tenors.includes(cell) && !kinds.includes(cell));
  if (tenors.length !== 1 || rates.length !== 1 || kinds.length > 1) {
    throw new FormError("/rates/quotes", `${line} must hold one tenor and one rate, such as “5Y 3.53”.`);
  }
  // No rate has thousands, so a comma in one is a decimal comma.
  const rate = scaled(rates[0].replace(/%$/, "").replace(",", "."), -2, "/rates/quotes", `${line}: the rate`);
  return { tenor: tenors[0], rate, ...(kinds.length && { instrument: INSTRUMENTS[kinds[0].toLowerCase()] }) };
}

export class Converter {
  constructor(form) {
    this.form = form;
    this.fields = form.elements;
    this.lines = [];
    this.fields.kind.addEventListener("change", () => {
      form.querySelector("#quote-label").textContent = this.isUpfront ? "Upfront (points)" : "Spread (bp)";
      this.fields.quote.value = "";
      this.fields.quote.focus();
    });
  }

  get isUpfront() {
    return this.fields.kind.value === "upfront";
  }

  loadRates({ quotes }) {
    this.fields.quotes.value = quotes.map(({ tenor, rate }) => `${tenor}\t${Number((100 * rate).toFixed(8))}`).join("\n");
  }

  request() {
    const { valuation_date, maturity, kind, quote, coupon, recovery_rate, notional, currency, index, quotes } = this.fields;
    const rows = readQuotes(quotes.value);
    this.lines = rows.map((row) => row.number);
    const amount = notional.value.trim();
    return {
      valuation_date: valuation_date.value,
      rates: { type: "market_quotes", currency: currency.value, index: index.value, quotes: rows.map((row) => row.quote) },
      maturity: maturity.value,
      [kind.value]: scaled(quote.value, this.isUpfront ? -2 : -4, `/${kind.value}`, "The quote"),
      coupon: scaled(coupon.value, -4, "/coupon", "The coupon"),
      recovery_rate: scaled(recovery_rate.value, -2, "/recovery_rate", "The recovery"),
      notional: scaled(GROUPED.test(amount) ? amount.replaceAll(",", "") : amount, 0, "/notional", "The notional"),
      cash_flows: true,
    };
  }

  body() {
    return JSON.stringify(this.request());
  }

  // The service takes decimals and cannot know that these were typed in other units.
  doubts() {
    const { rates, coupon, quoted_spread: spread, recovery_rate: recovery } = this.request();
    const checks = [
      ["/rates/quotes", "per cent", rates.quotes.some(({ rate }) => rate) && rates.quotes.every(({ rate }) => Math.abs(rate) < 0.0015)],
      ["/coupon", "basis points", coupon > 0 && coupon < 0.001],
      ["/quoted_spread", "basis points", spread > 0 && spread < 0.0003],
      ["/recovery_rate", "per cent", recovery > 0 && recovery < 0.01],
    ];
    return checks.filter((check) => check[2]).map(([pointer, unit]) => ({ pointer, detail: `This is very small. It is read in ${unit}.` }));
  }

  mark(remarks) {
    for (const note of this.form.querySelectorAll(".fault")) note.remove();
    for (const field of this.fields) field.removeAttribute("aria-invalid");
    for (const { pointer, detail } of remarks) {
      const [, first, second, place] = pointer.split("/");
      const name = first === "rates" ? second : first === this.fields.kind.value ? "quote" : first;
      const field = this.fields.namedItem(name ?? "") ?? (first === "rates" && this.fields.currency);
      if (!field) continue;
      field.setAttribute("aria-invalid", "true");
      field.after(element("span", "fault", place ? `Line ${this.lines[place]}: ${detail}` : detail));
    }
  }
}
