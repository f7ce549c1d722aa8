// The charts of each route. A chart is a title, Plotly's traces and the layout that is its own.

import { label, plain } from "./format.js";
import { manyNameCharts } from "./many-names.js";

const COLOURS = ["#2563c9", "#14a38f", "#e08a1e", "#8a56c2", "#c2456b", "#5c6b84"];
const [BLUE, GREEN, AMBER] = COLOURS;
const NAVY = "#14315c";
const MOST_NAMES = 15;
const YEARS = { xaxis: { title: { text: "Years", standoff: 4 } } };
const CATEGORIES = { xaxis: { type: "category" } };

// Plotly reads some tags in its labels, so a caller's text is escaped.
export const inert = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const wrapped = (name) => label(name).replace(/ (?=\S+$)/, "<br>");
const scaled = (values, factor) => values.map((value) => (value === null ? null : value * factor));
const total = (values) => values.reduce((sum, value) => sum + value, 0);
const short = (value) => plain(Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(4)));

function lines(title, x, series, factor = 1, style = {}) {
  const traces = Object.entries(series).filter(([, y]) => y).map(([name, y]) => (
    { name: inert(name), x, y: scaled(y, factor), mode: x.length > 24 ? "lines" : "lines+markers", marker: { size: 5 }, ...style }
  ));
  return traces.length && { title, traces, layout: YEARS };
}

export function bars(title, names, values) {
  const marker = { color: values.map((value) => (value < 0 ? AMBER : BLUE)) };
  const text = values.length > 8 ? [] : values.map(short);
  return { title, traces: [{ type: "bar", x: names.map(inert), y: values, text, marker, textposition: "outside", cliponaxis: false }], layout: CATEGORIES };
}

function waterfall(title, parts, totalName, colourOfFalls = GREEN) {
  const values = Object.values(parts);
  const trace = {
    type: "waterfall",
    x: [...Object.keys(parts), totalName].map(wrapped),
    y: [...values, 0],
    measure: [...values.map(() => "relative"), "total"],
    text: [...values, total(values)].map(short),
    textposition: "outside",
    cliponaxis: false,
    increasing: { marker: { color: BLUE } },
    decreasing: { marker: { color: colourOfFalls } },
    totals: { marker: { color: NAVY } },
    connector: { line: { color: "#c3ccda", width: 1 } },
  };
  return { title, traces: [trace], layout: { xaxis: { type: "category", tickangle: 0 } } };
}

function heatMap(title, columns, rows, values, colours, text) {
  const trace = { type: "heatmap", x: columns.map(inert), y: rows.map(inert), z: values, text, texttemplate: "%{text}", hoverinfo: "x+y+text", showscale: false, xgap: 2, ygap: 2, hoverongaps: false };
  const axis = { type: "category", showgrid: false };
  return { title, traces: [{ ...trace, ...colours }], layout: { xaxis: { ...axis, side: "top" }, yaxis: { ...axis, autorange: "reversed" } } };
}

// The colour follows the cube root, or the diagonal would leave all else white.
function migration(title, states, matrix) {
  const colours = { zmin: 0, zmax: 1, colorscale: [[0, "#f6f8fc"], [0.85, "#8db4ee"], [0.9, "#1f55b0"], [1, NAVY]] };
  return heatMap(title, states, states, matrix.map((row) => row.map(Math.cbrt)), colours, matrix.map((row) => row.map((p) => (100 * p).toFixed(2))));
}

const quotesOf = (credit) => credit.quotes ?? (credit.curve || credit.credit ? quotesOf(credit.curve ?? credit.credit) : []);

function tenorOrder(maturity) {
  const [, count, unit] = String(maturity).match(/^(\d+)([MY])$/i) ?? [];
  return count ? count / (unit.toUpperCase() === "M" ? 12 : 1) : Number(maturity) || Date.parse(maturity);
}

function cs01ByQuote(risk, credit) {
  return risk?.cs01_by_quote && bars("CS01 by quote", quotesOf(credit).map((quote) => quote.maturity), risk.cs01_by_quote);
}

function cs01ByNameAndTenor(reply, request) {
  const rows = Object.entries(reply.credits).filter(([, { risk }]) => risk?.cs01_by_quote);
  if (!rows.length) return null;
  const largest = rows.sort((a, b) => Math.abs(b[1].risk.cs01) - Math.abs(a[1].risk.cs01)).slice(0, MOST_NAMES);
  const extent = rows.length > MOST_NAMES ? `, largest ${MOST_NAMES}` : "";
  // The tenors of quotes that came in a file are not known here.
  if (!largest.every(([name]) => Object.hasOwn(request.credits ?? {}, name))) {
    return bars(`CS01 by name${extent}`, largest.map(([name]) => name), largest.map(([, { risk }]) => risk.cs01));
  }
  const buckets = largest.map(([name, { risk }]) => new Map(quotesOf(request.credits[name]).map((quote, i) => [String(quote.maturity), risk.cs01_by_quote[i]])));
  const tenors = [...new Set(buckets.flatMap((row) => [...row.keys()]))].sort((a, b) => tenorOrder(a) - tenorOrder(b));
  const values = buckets.map((row) => tenors.map((tenor) => row.get(tenor) ?? null));
  const colours = { zmid: 0, colorscale: [[0, AMBER], [0.5, "#f6f8fc"], [1, BLUE]] };
  return heatMap(`CS01 by name and tenor${extent}`, tenors, largest.map(([name]) => name), values, colours, values.map((row) => row.map((v) => (v === null ? "" : plain(Math.round(v))))));
}

function survivalOf(flows) {
  return flows?.length > 1 && lines("Survival probability (%)", flows.map((flow) => flow.time), { Survival: flows.map((flow) => flow.survival_probability) }, 100);
}

function cds(reply, request) {
  const legs = bars("The two legs", ["Protection", "Premium"], [reply.protection_leg, reply.premium_leg]);
  return [cs01ByQuote(reply.risk, request.credit ?? {}) || legs, survivalOf(reply.cash_flows)];
}

function cva({ profile, breakdown, trades, cva, dva, fca, fba }) {
  const isFunded = Boolean(fca || fba);
  const exposures = { Expected: profile.expected_exposure, "Expected negative": scaled(profile.expected_negative_exposure, -1), "Potential future": profile.potential_future_exposure };
  const running = (values) => values.reduce((sums, value) => [...sums, (sums.at(-1) ?? 0) + value], []);
  const largest = trades?.toSorted((a, b) => Math.abs(b.allocated_cva) - Math.abs(a.allocated_cva)).slice(0, MOST_NAMES);
  return [
    lines("Exposure", profile.times, exposures),
    breakdown && waterfall("From gross to final CVA", breakdown, "cva"),
    isFunded && waterfall("What credit and funding add to the value", { cva: -cva, dva, fca: -fca, fba }, "total", AMBER),
    lines("Adjustments up to each time", profile.times, { CVA: running(profile.cva), DVA: running(profile.dva), FVA: isFunded ? running(profile.fva) : undefined }),
    largest && bars("Allocated CVA", largest.map((trade) => trade.id), largest.map((trade) => trade.allocated_cva)),
  ];
}

function book(reply, request) {
  const built = reply.scenarios.filter((scenario) => scenario.change !== null);
  return [cs01ByNameAndTenor(reply, request), built.length && bars("Change in value by scenario", built.map((s) => s.name), built.map((s) => s.change))];
}

// The yield to each call, beside the yield to maturity that it is compared with.
function yieldsToCalls({ yields_to_calls: calls, yield_to_maturity: toMaturity }) {
  if (!calls?.length) return null;
  const series = { "To the call": calls.map((call) => call.yield_to_call), "To maturity": calls.map(() => toMaturity) };
  return lines("Yield to each call (%)", calls.map((call) => call.time), series, 100);
}

function bondCashFlows(flows) {
  if (!flows) return null;
  const traces = ["interest", "principal"].map((part) => ({ type: "bar", name: label(part), x: flows.map((flow) => flow.time), y: flows.map((flow) => flow[part]) }));
  return { title: "Cash flows to maturity", traces, layout: { ...YEARS, barmode: "stack" } };
}

const CHARTS = {
  ...manyNameCharts(bars),
  "claims/price": (reply) => [{ ...waterfall("The four legs", reply.legs, "price"), wide: true }],
  "cds/price": cds,
  "cds/convert": cds,
  "bonds/price": (reply, request) => [cs01ByQuote(reply.risk, request.credit), survivalOf(reply.cash_flows), yieldsToCalls(reply)],
  "bonds/convert": (reply) => [yieldsToCalls(reply), bondCashFlows(reply.cash_flows)],
  "portfolios/price": book,
  "curves/rates": (reply) => [
    lines("Rates (%)", reply.times, { Zero: reply.zero_rates, Forward: reply.forward_rates }, 100),
    lines("Discount factor", reply.times, { Discount: reply.discount_factors }),
  ],
  "curves/credit": (reply) => [
    lines("Survival probability (%)", reply.times, { Survival: reply.survival_probabilities }, 100),
    lines("Hazard rate (%)", reply.times, { Hazard: reply.hazard_rates }, 100, reply.calibrated.type === "hazard_curve" && reply.calibrated.interpolation !== "linear" ? { line: { shape: "vh" } } : {}),
    lines("Spreads (bp)", reply.times, { "CDS par": reply.par_spreads, "Zero-coupon bond": reply.credit_spreads }, 1e4),
    lines("Default probability (%)", reply.times, { Default: reply.default_probabilities, "Compared to": reply.comparison?.default_probabilities }, 100),
  ],
  "cva/from-exposure": cva,
  "cva/simulate": cva,
  "cva/simulate-batch": ({ netting_sets: sets }) => {
    const largest = sets.toSorted((a, b) => b.cva - a.cva).slice(0, MOST_NAMES);
    return [bars(`CVA by netting set${sets.length > MOST_NAMES ? `, largest ${MOST_NAMES}` : ""}`, largest.map((set) => set.id), largest.map((set) => set.cva))];
  },
  "ratings/migrate": (reply, { horizons }) => reply.matrices.slice(0, 4).map((matrix, i) => (
    migration(`Migration over ${horizons[i]}${Number(horizons[i]) ? ` year${horizons[i] == 1 ? "" : "s"}` : ""} (%)`, reply.states, matrix)
  )),
  "ratings/estimate": (reply) => [{ ...migration("Migration over 1 year (%)", reply.states, reply.matrix), wide: true }],
  "ratings/revalue": ({ states, values, probabilities }) => [
    bars("Value at the horizon", states, values),
    bars("Probability (%)", states, scaled(probabilities, 100)),
  ],
  "firms/price": ({ classes, equity, term_structure: terms }) => [
    bars("Who owns the firm", [...classes.map((_, rank) => `Debt ${rank + 1}`), "Equity"], [...classes.map((debt) => debt.value), equity]),
    terms && lines("Spread by maturity (bp)", terms.times, { Debt: terms.credit_spreads }, 1e4),
  ],
  "defaults/simulate": ({ count_probabilities: chances, nth_defaults: orders, times }) => [
    bars("Number of defaults (%)", chances.map((_, count) => count), scaled(chances, 100)),
    lines("Fewer than n defaults (%)", times, Object.fromEntries(orders.slice(0, COLOURS.length).map((nth) => [`n = ${nth.order}`, nth.survival_probabilities])), 100),
  ],
};

export const chartsOf = (route, reply, request) => (CHARTS[route]?.(reply, request) ?? []).filter(Boolean);

export function draw(node, { traces, layout }) {
  const axis = { automargin: true, gridcolor: "#edf0f5", zerolinecolor: "#c3ccda", fixedrange: true };
  const common = {
    margin: { l: 10, r: 10, t: 22, b: 10 },
    font: { family: "system-ui, sans-serif", size: 11, color: "#42506a" },
    colorway: COLOURS,
    barmode: layout.barmode ?? "group",
    showlegend: traces.length > 1,
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    xaxis: { ...axis, showgrid: false, ...layout.xaxis },
    yaxis: { ...axis, ...layout.yaxis },
  };
  Plotly.newPlot(node, traces, structuredClone(common), { displayModeBar: false, responsive: true });
}
