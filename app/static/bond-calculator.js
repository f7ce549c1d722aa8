// The bond calculator's form, in the market's units, and the request that it stands for.

import { FormError, readQuotes, scaled } from "./converter.js";
import { element } from "./format.js";

// For each figure that can be quoted: its label, and the power of ten that turns what is typed into a decimal.
const QUOTES = {
  clean_price: ["Clean price", 0],
  dirty_price: ["Dirty price", 0],
  yield_to_maturity: ["Yield to maturity (%)", -2],
  yield_to_worst: ["Yield to worst (%)", -2],
  z_spread: ["Z-spread (bp)", -4],
  option_adjusted_spread: ["Option-adjusted spread (bp)", -4],
  discount_margin: ["Discount margin (bp)", -4],
};
const FIELD_OF_MEMBER = { pillars: "zero_rates", curve: "zero_rates", rates: "zero_rates", current_fixing: "coupon", perpetual: "maturity" };

// A field that is left empty is left out of the request.
const optionalText = (field) => field.value.trim() || undefined;
const optionalNumber = (field, exponent, pointer, what) => optionalText(field) && scaled(field.value, exponent, pointer, what);

// Each call with the number of its line. A first line with no digit in it is a heading.
function readCalls(text) {
  const lines = text.split("\n").map((line, index) => ({ line: line.trim(), number: index + 1 })).filter(({ line }) => line);
  if (lines.length && !/\d/.test(lines[0].line)) lines.shift();
  return lines.map(({ line, number }) => {
    const cells = line.split(/[\t;]/.test(line) ? /\s*[\t;]\s*/ : /,\s+|\s+|,(?=.*\.)/);
    if (cells.length !== 2) throw new FormError("/bond/calls", `Line ${number} must hold a date and a price, such as “2029-02-15 102.5”.`);
    return { number, call: { at: cells[0], price: scaled(cells[1].replace(",", "."), 0, "/bond/calls", `Line ${number}: the price`) } };
  });
}

export class BondCalculator {
  constructor(form) {
    this.form = form;
    this.fields = form.elements;
    this.lines = { calls: [], zero_rates: [] };
    this.fields.kind.append(...Object.entries(QUOTES).map(([name, [text]]) => new Option(text, name)));
    this.fields.kind.addEventListener("change", () => {
      form.querySelector("#bond-quote-label").textContent = QUOTES[this.fields.kind.value][0];
      this.fields.quote.value = "";
      this.fields.quote.focus();
    });
  }

  bond() {
    const { maturity, coupon, margin, frequency, day_count, issue_date, first_coupon_date, settlement_days } = this.fields;
    const calls = readCalls(this.fields.calls.value);
    this.lines.calls = calls.map((row) => row.number);
    const rate = scaled(coupon.value, -2, "/bond/coupon", "The coupon");
    const floatingMargin = optionalNumber(margin, -4, "/bond/floating/margin", "The margin");
    return {
      ...(/^perp(etual)?$/i.test(maturity.value.trim()) ? { perpetual: true } : { maturity: maturity.value }),
      ...(floatingMargin === undefined ? { coupon: rate } : { floating: { margin: floatingMargin, current_fixing: rate } }),
      frequency: Number(frequency.value),
      day_count: day_count.value,
      issue_date: optionalText(issue_date),
      first_coupon_date: optionalText(first_coupon_date),
      settlement_days: optionalNumber(settlement_days, 0, "/bond/settlement_days", "The settlement"),
      ...(calls.length && {
        calls: calls.map((row) => row.call),
        call_style: this.fields.call_style.value,
        call_notice_days: optionalNumber(this.fields.call_notice_days, 0, "/bond/call_notice_days", "The notice"),
      }),
    };
  }

  rates() {
    const rows = readQuotes(this.fields.zero_rates.value);
    this.lines.zero_rates = rows.map((row) => row.number);
    if (!rows.length) return undefined;
    const named = rows.find((row) => row.quote.instrument);
    if (named) throw new FormError("/rates", `Line ${named.number} names an instrument, but these are zero rates.`);
    const curve = { type: "zero_curve", pillars: rows.map((row) => row.quote.tenor), zero_rates: rows.map((row) => row.quote.rate) };
    const volatility = optionalNumber(this.fields.volatility, -4, "/rates/volatility", "The volatility");
    if (!volatility) return curve;
    const mean_reversion = scaled(this.fields.mean_reversion.value, -2, "/rates/mean_reversion", "The mean reversion");
    return { type: "hull_white", curve, volatility, mean_reversion };
  }

  request() {
    const { valuation_date, kind, quote, yield_convention } = this.fields;
    return {
      valuation_date: valuation_date.value,
      rates: this.rates(),
      bond: this.bond(),
      [kind.value]: scaled(quote.value, QUOTES[kind.value][1], `/${kind.value}`, "The quote"),
      yield_convention: yield_convention.value,
      cash_flows: true,
    };
  }

  body() {
    return JSON.stringify(this.request());
  }

  // The service takes decimals and cannot know that these were typed in other units.
  doubts() {
    const request = this.request();
    const kind = this.fields.kind.value;
    const zeroRates = (request.rates?.curve ?? request.rates)?.zero_rates ?? [];
    const isTiny = (value, limit) => Boolean(value) && Math.abs(value) < limit;
    const checks = [
      ["/rates", "per cent", zeroRates.some(Boolean) && zeroRates.every((rate) => Math.abs(rate) < 0.0015)],
      ["/rates/volatility", "basis points", isTiny(request.rates?.volatility, 0.0003)],
      ["/bond/coupon", "per cent", isTiny(request.bond.coupon ?? request.bond.floating.current_fixing, 0.001)],
      ["/bond/floating/margin", "basis points", isTiny(request.bond.floating?.margin, 0.0003)],
      [`/${kind}`, "per cent", QUOTES[kind][1] === -2 && isTiny(request[kind], 0.001)],
      [`/${kind}`, "basis points", QUOTES[kind][1] === -4 && isTiny(request[kind], 0.0003)],
    ];
    return checks.filter((check) => check[2]).map(([pointer, unit]) => ({ pointer, detail: `This is very small. It is read in ${unit}.` }));
  }

  // A remark goes to the field of the innermost member in its pointer that has one.
  mark(remarks) {
    for (const note of this.form.querySelectorAll(".fault")) note.remove();
    for (const field of this.fields) field.removeAttribute("aria-invalid");
    for (const { pointer, detail } of remarks) {
      const steps = pointer.split("/").slice(1);
      const names = steps.map((step) => (Object.hasOwn(QUOTES, step) ? "quote" : FIELD_OF_MEMBER[step] ?? step));
      const name = names.findLast((one) => this.fields.namedItem(one));
      if (!name) continue;
      const line = this.lines[name]?.[steps.find((step) => /^\d+$/.test(step))];
      this.fields[name].setAttribute("aria-invalid", "true");
      this.fields[name].after(element("span", "fault", line ? `Line ${line}: ${detail}` : detail));
    }
  }
}
