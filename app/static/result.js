// Shows a reply: warnings, headline figures, charts, and then all the rest as tables that follow its shape.

import { chartsOf, draw } from "./charts.js";
import { element, figure, label, pretty } from "./format.js";
import { Grid, labelled } from "./labels.js";
import { marketRiskCharts, marketRiskTables, withoutMarketRisk } from "./market-risk.js";
import { sortableTable } from "./sortable-table.js";

const MOST_ROWS = 200;
const MOST_UNSORTED_ROWS = 20;
const ALWAYS_SORTABLE = ["Trades", "Credits"];
// A trade's figures stand between these, so that a narrow screen shows them first.
const FIRST_COLUMNS = ["id", "reference"];
const LAST_COLUMNS = ["error", "type", "side", "notional", "currency", "maturity"];
// What the reader of a route came for stands above its charts.
const MAIN_TABLES = { "portfolios/price": "trades", "tranches/price": "tranches" };
const MOST_HEADLINES = 8;
const HEADLINES = {
  cds: ["value", "upfront", "cash_settlement", "par_spread", "quoted_spread", "price", "accrued", "accrued_days"],
  "cds/convert": ["upfront", "quoted_spread", "cash_settlement", "price", "accrued", "accrued_days", "value", "hazard_rate"],
  "bonds/price": ["value", "clean_price", "accrued", "yield_to_maturity", "yield_to_worst", "credit_spread", "effective_duration", "expected_loss"],
  "bonds/convert": ["clean_price", "yield_to_worst", "worst_date", "yield_to_maturity", "accrued", "z_spread", "option_adjusted_spread", "effective_duration"],
};

const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const isScalar = (value) => value !== null && value !== undefined && typeof value !== "object";
const isColumn = (value) => Array.isArray(value) && value.every((item) => item === null || typeof item !== "object");

function table(title, header, rows, isWide = (rows[0]?.length ?? 0) > 3) {
  const head = header.length ? element("tr", "", ...header.map((name) => element("th", "", name))) : "";
  const body = rows.slice(0, MOST_ROWS).map((row) => element("tr", "", ...row.map((cell) => element("td", "", cell))));
  const more = rows.length > MOST_ROWS ? element("p", "note", `The first ${MOST_ROWS} of ${rows.length} rows.`) : "";
  return element("div", isWide ? "card wide" : "card", element("h3", "", title), element("div", "scroll", element("table", "", head, ...body)), more);
}

// A record's own figures, with its risk beside them and its error whole.
const rowOf = (record) => new Map(Object.entries({ ...record, ...record.risk }).filter(([name, value]) => isScalar(value) || (name === "error" && value)));
const namesIn = (rows) => [...new Set(rows.flatMap((row) => [...row.keys()]))];
const rankOf = (name) => (FIRST_COLUMNS.includes(name) ? FIRST_COLUMNS.indexOf(name) - FIRST_COLUMNS.length : LAST_COLUMNS.indexOf(name) + 1);
const cellsOf = (row, names, neighbours = [...row.values()]) => names.map((name) => figure(name, row.get(name), neighbours));

// Any other object in a record has a table of its own, since its members may be named as the record's are.
function* records(title, items) {
  const rows = items.map(rowOf);
  const names = namesIn(rows).sort(title === "Trades" ? (a, b) => rankOf(a) - rankOf(b) : (a, b) => (b === "id") - (a === "id"));
  if (ALWAYS_SORTABLE.includes(title) || rows.length > MOST_UNSORTED_ROWS) yield sortableTable(title, names, rows);
  else yield table(title, names.map(label), rows.map((row) => cellsOf(row, names)));
  const objects = new Set(items.flatMap((item) => Object.keys(item).filter((name) => isObject(item[name]))));
  for (const member of [...objects].filter((name) => !["risk", "error", "calibrated"].includes(name))) {
    const parts = items.map((item) => rowOf(item[member] ?? {}));
    const inner = namesIn(parts);
    const named = parts.flatMap((part, i) => (part.size ? [new Map([[names[0], rows[i].get(names[0])], ...part])] : []));
    const heading = `${title}: ${label(member)}`;
    const columns = [...new Set([names[0], ...inner])];
    // A standard error is written as the figure that it belongs to is.
    const neighbours = member === "standard_errors" ? [...rows[0].values()] : undefined;
    if (named.length > MOST_UNSORTED_ROWS) yield sortableTable(heading, columns, named);
    else if (named.length) yield table(heading, columns.map(label), named.map((row) => cellsOf(row, columns, neighbours)), true);
  }
}

function* tablesOf(title, node, name = "") {
  if (node instanceof Grid) {
    const header = node.columns.length ? ["", ...node.columns] : [];
    yield table(title, header, node.cells.map((row, i) => [String(node.rows[i]), ...row.map((cell) => figure(node.unit ?? name, cell))]));
    return;
  }
  if (Array.isArray(node)) {
    if (isObject(node[0])) yield* records(title, node);
    else if (isColumn(node[0])) yield table(title, [], node.map((row) => row.map((cell) => figure(name, cell))));
    return;
  }
  const members = Object.entries(node).filter(([, value]) => value !== null && value.length !== 0);
  if (name && members.length && members.every(([, value]) => isObject(value))) {
    yield* records(title, members.map(([key, value]) => ({ name: key, ...value })));
    return;
  }
  const figures = members.filter(([, value]) => isScalar(value));
  if (figures.length) yield table(title || "Details", [], figures.map(([key, value]) => [label(key), figure(key, value, figures.map((pair) => pair[1]))]));
  const columns = members.filter(([key, value]) => isColumn(value) && key !== "cs01_by_quote");
  for (const alike of Map.groupBy(columns, ([, value]) => value.length).values()) {
    const all = alike.map(([, values]) => values.find((value) => Math.abs(value) >= 1000));
    const rows = alike[0][1].map((_, index) => alike.map(([key, values]) => figure(key, values[index], all)));
    if (alike.length > 1 || alike[0][0] !== "times") yield table(title || "By point", alike.map(([key]) => label(key)), rows);
  }
  for (const [key, value] of members) if (!isScalar(value) && !isColumn(value)) yield* tablesOf(label(`${name} ${key}`.trim()), value, key);
}

// A step is no fault, but what is still to be done.
const remarks = (items, kind) => items.map(({ pointer, detail, isStep }) => (
  element("div", `remark wide ${isStep ? "step" : kind}`, pointer && !isStep ? element("code", "", pointer) : "", detail)
));

function replace(root, children) {
  for (const chart of root.querySelectorAll(".chart")) Plotly.purge(chart);
  root.replaceChildren(...children);
  root.classList.remove("stale");
}

export function showWelcome(root, template) {
  replace(root, [template.content.cloneNode(true)]);
}

export function showErrors(root, errors) {
  replace(root, remarks(errors, "error"));
}

export function showReply(root, route, reply, request) {
  const { warnings, calibrated, ...members } = { ...labelled(route, withoutMarketRisk(reply), request), ...marketRiskTables(reply) };
  const numeric = Object.keys(members).filter((name) => typeof members[name] === "number" && !/error/.test(name) && (name !== "failed" || members.failed));
  const names = (HEADLINES[route] ?? HEADLINES[route.split("/")[0]] ?? numeric).filter((name) => members[name] !== null).slice(0, MOST_HEADLINES);
  const tiles = names.map((name) => element("div", "figure", element("span", "", label(name)), element("b", "", figure(name, members[name], /days|failed|paths/.test(name) ? [] : names.map((other) => members[other])))));
  const charts = [...chartsOf(route, reply, request), ...marketRiskCharts(reply.risk)];
  const plots = charts.map(() => element("div", "chart"));
  const main = MAIN_TABLES[route];
  const leading = main ? [...records(label(main), members[main])] : [];
  const rest = Object.fromEntries(Object.entries(members).filter(([name]) => ![...names, main, "failed"].includes(name)));
  const raw = element("details", "card wide", element("summary", "", "The reply as JSON"));
  raw.addEventListener("toggle", () => raw.append(element("pre", "", pretty(reply))), { once: true });
  replace(root, [
    ...(route === "portfolios/price" && request.valuation_date ? [element("p", "note wide dateline", `Valued on ${request.valuation_date}`)] : []),
    ...remarks(warnings, "warning"),
    ...(tiles.length ? [element("div", "figures wide", ...tiles)] : []),
    ...leading,
    ...charts.map((chart, i) => element("div", chart.wide || charts.length === 1 ? "card wide" : "card", element("h3", "", chart.title), plots[i])),
    ...[...tablesOf("", rest)].sort((a, b) => a.classList.contains("wide") - b.classList.contains("wide")),
    raw,
  ]);
  // A last card with no neighbour takes the whole width, unless it is a list of single figures.
  const halves = [...root.querySelectorAll(".card:not(.wide)")];
  if (halves.length % 2 && halves.at(-1).querySelector(".chart, td:nth-child(3)")) halves.at(-1).classList.add("wide");
  charts.forEach((chart, i) => draw(plots[i], chart));
}
