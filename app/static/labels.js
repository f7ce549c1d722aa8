// A reply's lists go by position. This puts beside them the names, states and times that the positions stand for.

import { MANY_NAME_LABELS } from "./many-names.js";

export class Grid {
  // The unit is the name of a member whose figures are written alike.
  constructor(rows, columns, cells, unit) {
    Object.assign(this, { rows, columns, cells, unit });
  }
}

const grid = (rows, columns, cells, unit) => cells && new Grid(rows, columns.map(String), cells, unit);
const byState = (states, portfolio) => portfolio && { states, ...portfolio };

function defaults({ names, times, standard_errors: errors, count_probabilities: counts, default_probabilities: chances, ...reply }) {
  const withErrors = (rows, values, deviations) => grid(rows, ["Probability", "Standard error"], values.map((value, i) => [value, deviations[i]]));
  const byOrder = (member) => grid(
    times.map((time) => `${Number(time.toFixed(4))}Y`),
    reply.nth_defaults.map(({ order }) => `n = ${order}`),
    times.map((_, i) => reply.nth_defaults.map((nth) => nth[member][i])),
    "probability",
  );
  return {
    default_probabilities: withErrors(names, chances, errors.default_probabilities),
    count_probabilities: withErrors(counts.map((_, count) => count), counts, errors.count_probabilities),
    fewer_than_n_defaults: byOrder("survival_probabilities"),
    "fewer_than_n_defaults,_standard_errors": byOrder("standard_errors"),
    ...reply,
    nth_defaults: null,
    standard_error: errors.expected_count,
    default_correlations: grid(names, names, reply.default_correlations),
    sampled_times: grid(names, [], reply.sampled_times),
  };
}

// What tells a trade from the others, in columns that suit every kind.
function termsOf({ type, reference, pool, side, notional, face, currency, maturity } = {}) {
  return { type, reference: reference ?? pool, side, notional: notional ?? face, currency, maturity };
}

// A book's own risk is a headline. Local values are shown only if some trade is in another currency.
function book(reply, request) {
  const terms = new Map(request.trades?.map((trade) => [trade.id, termsOf(trade)]));
  const isInOneCurrency = reply.trades.every((trade) => trade.local_value === trade.value);
  const trades = reply.trades.map(({ id, ...figures }) => ({ id, ...terms.get(id), ...figures, ...(isInOneCurrency && { local_value: null }) }));
  return { value: reply.value, ...reply.risk, ...reply, trades, risk: null };
}

const LABELLED = {
  ...MANY_NAME_LABELS,
  "portfolios/price": book,
  "curves/credit": (reply) => ({ ...reply, comparison: reply.comparison && { times: reply.times, ...reply.comparison } }),
  "defaults/simulate": defaults,
  "firms/calibrate": (reply) => ({ ...reply, firms: reply.firms?.map((firm, place) => ({ firm: String(place + 1), ...firm })) ?? null }),
  "ratings/migrate": ({ states, ...reply }, { horizons }) => ({
    ...reply,
    generator: grid(states, states, reply.generator),
    default_probabilities: grid(horizons, states, reply.default_probabilities),
  }),
  "ratings/estimate": ({ states, ...reply }) => ({
    states,
    ...reply,
    ...Object.fromEntries(["matrix", "generator", "standard_errors", "transition_counts"].map((name) => [name, grid(states, states, reply[name])])),
  }),
  "markets/replicate": (reply, { states }) => ({
    ...(reply.state_prices && { states }),
    ...reply,
    ...Object.fromEntries(["portfolio", "lower_portfolio", "upper_portfolio"].map((name) => [name, byState(states, reply[name])])),
  }),
};

export const labelled = (route, reply, request) => LABELLED[route]?.(reply, request) ?? reply;
