// Elements and figures. All text goes into the page as text nodes, never as markup.

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

const CAPITALS = /\b(fx|cva|dva|fva|fca|fba|cds|cs01|ir01|epe|ene|pfe|kmv|edf|pde)\b/g;

export function label(name) {
  const words = name.replace(/[_-]/g, " ").replace(CAPITALS, (word) => word.toUpperCase());
  return words.charAt(0).toUpperCase() + words.slice(1);
}

const fixed = (value, digits) =>
  value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" });

export function plain(value) {
  if (Math.abs(value) >= 1000) return fixed(value, Number.isInteger(value) ? 0 : 2);
  if (value && Math.abs(value) < 1e-4) return value.toExponential(2);
  return value.toLocaleString("en-US", { maximumSignificantDigits: 7, signDisplay: "negative" });
}

// A member's name tells its unit.
const UNITS = [
  [/^(forward_|exercise_)?upfront$|^front_end_protection$/, (value) => `${fixed(100 * value, 4)} pts`],
  [/_spreads?$|^discount_margin$|^(spread|root_mean_square)_residual$/, (value) => `${fixed(1e4 * value, 2)} bp`],
  [/probabilit(y|ies)$|_rates?$|^yield|volatility$|_frequency$|_drift$|^expected_recovery$/, (value) => `${fixed(100 * value, 3)}%`],
  [/^(year_fraction|discount_factors?)$/, (value) => fixed(value, 6)],
  [/^(clean_|dirty_|forward_)?price$/, (value) => (Math.abs(value) >= 1 && Math.abs(value) < 1000 ? fixed(value, 4) : plain(value))],
  [/_units$|^(delta|gamma|factor|accrued_days)$/, plain],
  [/^(base|compound)_correlation$/, (value) => `${fixed(100 * value, 2)}%`],
  [/_duration$|convexity$/, (value) => fixed(value, 3)],
  [/^(worst_)?times?$/, (value) => fixed(value, 2)],
  [/^(cs01|ir01|recovery01)/, (value) => fixed(value, 2)],
];

// Beside large amounts a figure is money too, and gets their two decimals.
export function figure(name, value, neighbours = []) {
  if (value === null || value === undefined) return "–";
  if (Array.isArray(value)) return value.map((item) => figure(name, item)).join("  ·  ");
  if (typeof value === "object") return value.detail ?? JSON.stringify(value);
  if (typeof value !== "number") return String(value);
  const isMoney = neighbours.some((other) => Math.abs(other) >= 1000 && !Number.isInteger(other));
  return (UNITS.find(([pattern]) => pattern.test(name))?.[1] ?? (isMoney ? (money) => fixed(money, 2) : plain))(value);
}

const LINE_WIDTH = 60;

// JSON with whatever fits on one line kept on one line.
export function pretty(value, indent = "", lead = "") {
  const line = oneLine(value);
  const isList = Array.isArray(value);
  const isFlat = value === null || typeof value !== "object" || (isList && value.every((item) => typeof item !== "object"));
  if (isFlat || (indent + lead + line).length <= LINE_WIDTH) return indent + lead + line;
  const items = Object.entries(value).map(([key, item]) => pretty(item, `${indent}  `, isList ? "" : `${JSON.stringify(key)}: `));
  return `${indent}${lead}${isList ? "[" : "{"}\n${items.join(",\n")}\n${indent}${isList ? "]" : "}"}`;
}

function oneLine(value) {
  if (Array.isArray(value)) return `[${value.map(oneLine).join(", ")}]`;
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  return `{${Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}: ${oneLine(item)}`).join(", ")}}`;
}
