// The risk to rates, exchange rates and volatilities, which a book and a CVA give in one shape.

import { bars, inert } from "./charts.js";
import { Grid } from "./labels.js";

const years = (time) => (time === null ? "All" : `${Number(time.toFixed(time < 1 ? 2 : 1))}Y`);
const curveName = (curve) => curve.forward_curve ?? curve.currency;
const hasAny = (values) => values.some(Boolean);

// A volatility without a time is the only one, or the last, which runs on.
const vegaRows = (vegas) => vegas.flatMap(({ driver, times, vega }) => (
  vega.map((value, i) => [times.length > 1 ? `${driver} ${times[i] === null ? "later" : years(times[i])}` : driver, value])
));

export function marketRiskCharts(risk) {
  if (!risk?.ir01_by_currency) return [];
  const byCurrency = (title, figures) => hasAny(Object.values(figures)) && bars(title, Object.keys(figures), Object.values(figures));
  const curves = risk.ir01_by_pillar.filter((curve) => hasAny(curve.ir01));
  const times = [...new Set(curves.flatMap((curve) => curve.times))].sort((a, b) => (a ?? Infinity) - (b ?? Infinity));
  const byPillar = curves.length && {
    title: "IR01 by curve and pillar",
    traces: curves.map((curve) => ({ type: "bar", name: inert(curveName(curve)), x: curve.times.map(years), y: curve.ir01 })),
    layout: { xaxis: { type: "category", categoryorder: "array", categoryarray: [...new Set(times.map(years))] } },
  };
  const vegas = vegaRows(risk.vegas).filter(([, value]) => value);
  return [
    byCurrency("FX delta, for +1%", risk.fx_deltas),
    Object.keys(risk.ir01_by_currency).length > 1 && byCurrency("IR01 by currency", risk.ir01_by_currency),
    byPillar,
    vegas.length && bars("Vega, for +1 bp on rates and +1 point on FX", vegas.map(([name]) => name), vegas.map(([, value]) => value)),
  ].filter(Boolean);
}

// A CVA may have more than one such member, as in `risk` and `bilateral_risk`.
const risksIn = (reply) => Object.entries(reply).filter(([, member]) => member?.ir01_by_currency);

// The reply without the members that `marketRiskTables` shows.
export function withoutMarketRisk(reply) {
  const rest = risksIn(reply).map(([name, { fx_deltas, ir01_by_currency, ir01_by_pillar, vegas, ...risk }]) => [name, risk]);
  return { ...reply, ...Object.fromEntries(rest) };
}

export function marketRiskTables(reply) {
  return Object.fromEntries(risksIn(reply).flatMap(([name, risk]) => (
    Object.entries(tablesOfRisk(risk)).map(([title, grid]) => [name.replace(/risk$/, "") + title, grid])
  )));
}

function tablesOfRisk(risk) {
  const codes = Object.keys(risk.ir01_by_currency);
  const column = (rows, heading) => (rows.length ? new Grid(rows.map(([name]) => name), [heading], rows.map(([, value]) => [value]), "ir01") : null);
  const pillars = risk.ir01_by_pillar.flatMap((curve) => curve.ir01.map((value, i) => [`${curveName(curve)} ${years(curve.times[i])}`, value]));
  const cells = codes.map((code) => [risk.ir01_by_currency[code], risk.fx_deltas[code] ?? null]);
  return {
    risk_by_currency: codes.length > 1 ? new Grid(codes, ["IR01", "FX delta"], cells, "ir01") : null,
    vegas: column(vegaRows(risk.vegas), "Vega"),
    ir01_by_pillar: column(pillars, "IR01"),
  };
}
