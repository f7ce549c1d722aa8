// The views of indices, index options, tranches and baskets: their charts, and their replies rearranged for tables.

const BLUE = "#2563c9";
const GREEN = "#14a38f";
const AMBER = "#e08a1e";
const BANDS = ["#e08a1e", "#14a38f", "#8a56c2", "#c2456b", "#5c6b84"];
const MOST_NAMES = 15;
const MOST_TRANCHES = 12;
// The loss axis ends where this much of the probability lies to its left.
const PROBABILITY_SHOWN = 0.99;

const times = (factor, values) => values.map((value) => (value === null ? null : value * factor));
const perCent = (share) => Number((100 * share).toPrecision(6));
const points = ({ attachment, detachment }) => `${perCent(attachment)}–${perCent(detachment)}%`;
const along = (text, more = {}) => ({ xaxis: { title: { text, standoff: 4 }, ...more } });

function lossDistribution({ loss_distribution: distribution, tranches }) {
  if (!distribution) return null;
  const { losses, probabilities, correlation } = distribution;
  let cumulative = 0;
  const last = probabilities.findIndex((probability) => (cumulative += probability) >= PROBABILITY_SHOWN);
  const step = (losses[1] ?? losses[0] + 0.01) - losses[0];
  const highestAttachment = Math.max(...tranches.map((tranche) => tranche.attachment));
  const end = Math.min(Math.max(losses.at(last) + step, 1.2 * highestAttachment), 1);
  const top = 105 * Math.max(...probabilities);
  const distinct = [...new Map(tranches.map((tranche) => [points(tranche), tranche]))].slice(0, MOST_TRANCHES);
  const bands = distinct.map(([name, { attachment, detachment }], place) => ({
    name,
    x: times(100, [attachment, attachment, detachment, detachment]),
    y: [0, top, top, 0],
    mode: "none",
    fill: "toself",
    fillcolor: `${BANDS[place % BANDS.length]}33`,
    hoverinfo: "name",
    zorder: -1,
  }));
  const bars = { type: "bar", name: "Probability", showlegend: false, x: times(100, losses), y: times(100, probabilities), marker: { color: BLUE } };
  return {
    title: `Probability of each loss (%)${correlation === null ? "" : `, at a correlation of ${perCent(correlation)}%`}`,
    traces: [...bands, bars],
    layout: along("Loss of the pool (%)", { range: times(100, [-step, end]) }),
    wide: true,
  };
}

function correlations(base, quotes = [], compound = []) {
  if (!base) return null;
  const traces = [{ name: "Base", x: times(100, base.detachments.map(Number)), y: times(100, base.correlations.map(Number)), mode: "lines+markers" }];
  const below = quotes.filter((quote) => quote.detachment < 1);
  if (below.length) {
    traces.push({ name: "Compound", x: below.map((quote) => 100 * quote.detachment), y: times(100, compound), mode: "markers", marker: { color: AMBER, symbol: "diamond", size: 8 } });
  }
  return { title: `${below.length ? "Implied" : "Base"} correlation (%)`, traces, layout: along("Detachment (%)") };
}

function optionAgainstSpread({ spread_profile: profile }) {
  if (!profile) return null;
  const x = times(1e4, profile.quoted_spreads);
  const traces = [
    { name: "Today", x, y: profile.values, mode: "lines", line: { color: BLUE } },
    { name: "At expiry", x, y: profile.exercise_values, mode: "lines", line: { color: GREEN, dash: "dot" } },
  ];
  return { title: "Value against the index's spread", traces, layout: along("Quoted spread (bp)") };
}

function byName(bars, risk) {
  const rows = Object.entries(risk?.credits ?? {});
  const chart = (title, member) => {
    const largest = rows.toSorted(([, a], [, b]) => Math.abs(b[member]) - Math.abs(a[member])).slice(0, MOST_NAMES);
    const suffix = rows.length > MOST_NAMES ? `, largest ${MOST_NAMES}` : "";
    return bars(title + suffix, largest.map(([name]) => name), largest.map(([, figures]) => figures[member] ?? 0));
  };
  return rows.length ? [chart("CS01 by name", "cs01"), chart("Jump to default by name", "jump_to_default")] : [];
}

// `bars` draws a bar chart from a title, names and values.
export function manyNameCharts(bars) {
  const risksOrLegs = (reply) => {
    const charts = byName(bars, reply.risk);
    return charts.length ? charts : [bars("The two legs", ["Protection", "Premium"], [reply.protection_leg, reply.premium_leg])];
  };
  return {
    "indices/price": risksOrLegs,
    "baskets/price": risksOrLegs,
    "options/index": (reply) => [optionAgainstSpread(reply)],
    "tranches/price": (reply, request) => {
      const shown = reply.tranches.slice(0, MOST_TRANCHES);
      const expectedLosses = bars("Expected loss (% of the tranche)", shown.map(points), shown.map((tranche) => 100 * tranche.expected_loss));
      return [lossDistribution(reply), expectedLosses, correlations(request.base_correlations)];
    },
    "tranches/calibrate": (reply, request) => [correlations(reply.base_correlations, request.quotes, reply.compound_correlations)],
  };
}

const risksByName = (labels, risks) => risks.flatMap((risk, place) => (
  Object.entries(risk?.credits ?? {}).map(([name, figures]) => ({ tranche: labels[place], name, ...figures }))
));

// What a chart shows in full is left out of the tables.
export const MANY_NAME_LABELS = {
  "options/index": (reply) => ({ value: reply.value, ...reply.risk, ...reply, risk: null, spread_profile: null }),
  "tranches/price": (reply) => ({
    ...reply,
    tranches: reply.tranches.map(({ attachment, detachment, ...figures }) => ({ tranche: points({ attachment, detachment }), ...figures, expected_loss: `${(100 * figures.expected_loss).toFixed(3)}%` })),
    risk_by_name: risksByName(reply.tranches.map(points), reply.tranches.map((tranche) => tranche.risk)),
    loss_distribution: null,
  }),
  "tranches/calibrate": (reply, { quotes }) => ({
    warnings: reply.warnings,
    tranches: quotes.map((quote, place) => ({
      tranche: points(quote),
      base_correlation: reply.base_correlations?.correlations[place] ?? "–",
      compound_correlation: reply.compound_correlations[place] ?? "–",
      upfront: reply.upfronts[place],
      par_spread: reply.par_spreads[place],
      risk: reply.risk?.[place] ?? null,
    })),
    hazard_multipliers: reply.hazard_multipliers,
    risk_by_name: risksByName(quotes.map(points), reply.risk ?? []),
  }),
};
