// A table that sorts and filters any number of rows. Only the rows in sight are in the page.

import { element, figure, label } from "./format.js";

const ROW_HEIGHT = 26; // As in book.css.
const DRAWN_ROWS = 40;
const ROWS_ABOVE = 10;
const WIDEST_TEXT = 28;
const ADDITIVE = new Set(["value", "cs01", "ir01", "recovery01", "allocated_cva"]);
const COMPARISON = /([a-z][\w.]*)\s*(<=|>=|<|>)\s*(-?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?)(?!\S)/g;
const COMPARE = { "<": (a, b) => a < b, "<=": (a, b) => a <= b, ">": (a, b) => a > b, ">=": (a, b) => a >= b };
const compareTexts = new Intl.Collator("en", { numeric: true }).compare;
const counted = (count) => count.toLocaleString("en-US");

function describeColumn(name, rows) {
  const values = rows.map((row) => row.get(name)?.detail ?? row.get(name) ?? null);
  const isNumeric = values.every((value) => value === null || typeof value === "number");
  const size = isNumeric ? (value) => Math.abs(value) : (value) => String(value ?? "").length;
  const largest = values.reduce((best, value) => (size(value) > size(best) ? value : best), null);
  const shown = (value) => figure(name, value, [largest]);
  // A width that suits every row keeps the columns still while they scroll.
  return { name, values, isNumeric, shown, width: Math.min(shown(largest).length + 2, WIDEST_TEXT) };
}

// A test of a row's index. Each word must be in the row's text, and each comparison such as `cs01 < -500` must hold.
function readFilter(text, columns, searchable) {
  const tests = [];
  const words = text.toLowerCase().replace(COMPARISON, (whole, name, sign, number) => {
    const column = columns.find((each) => each.isNumeric && each.name.startsWith(name));
    if (!column) return whole;
    const bound = Number(number.replaceAll(",", ""));
    tests.push((index) => column.values[index] !== null && COMPARE[sign](column.values[index], bound));
    return "";
  });
  for (const word of words.split(/\s+/).filter(Boolean)) tests.push((index) => searchable[index].includes(word));
  return (index) => tests.every((test) => test(index));
}

// Empty cells come last in either direction.
function byColumn({ values, isNumeric }, direction) {
  const compare = isNumeric ? (a, b) => a - b : compareTexts;
  return (i, j) => (values[i] === null) - (values[j] === null) || direction * compare(values[i], values[j]);
}

class SortableTable {
  constructor(title, names, rows) {
    this.columns = names.map((name) => describeColumn(name, rows));
    const texts = this.columns.filter((column) => !column.isNumeric);
    this.searchable = rows.map((_, index) => texts.map((column) => column.values[index] ?? "").join("\n").toLowerCase());
    this.errors = rows.map((row) => row.get("error")?.detail);
    this.sorted = rows.map((_, index) => index);

    const example = this.columns.find((column) => column.isNumeric)?.name;
    this.filter = Object.assign(element("input"), { type: "search", placeholder: `Filter by text${example ? `, or as in ${example} < 0` : ""}` });
    this.filter.ariaLabel = `Filter the ${title.toLowerCase()}`;
    this.count = element("span", "note");
    this.headings = this.columns.map((column) => this.heading(column));
    this.body = element("tbody");
    this.totals = element("tr");
    const foot = names.some((name) => ADDITIVE.has(name)) ? element("tfoot", "", this.totals) : "";
    this.spacer = element("div", "", element("table", "", element("thead", "", element("tr", "", ...this.headings)), this.body, foot));
    this.scroller = element("div", "scroll", this.spacer);
    this.card = element("div", "card wide sortable", element("div", "toolbar", element("h3", "", title), this.count, this.filter), this.scroller);

    this.filter.addEventListener("input", () => this.select());
    this.scroller.addEventListener("scroll", () => this.drawRows());
    this.select();
  }

  heading(column) {
    const cell = element("th", column.isNumeric ? "" : "text", element("button", "", label(column.name)));
    cell.style.minWidth = `${column.width}ch`;
    cell.addEventListener("click", () => {
      const isAscending = cell.ariaSort !== "ascending";
      for (const other of this.headings) other.removeAttribute("aria-sort");
      cell.ariaSort = isAscending ? "ascending" : "descending";
      this.sorted.sort(byColumn(column, isAscending ? 1 : -1));
      this.select();
    });
    return cell;
  }

  select() {
    this.selected = this.sorted.filter(readFilter(this.filter.value, this.columns, this.searchable));
    const all = this.sorted.length;
    const part = this.selected.length < all ? `${counted(this.selected.length)} of ` : "";
    this.count.textContent = `${part}${counted(all)} ${all === 1 ? "row" : "rows"}`;
    this.totals.replaceChildren(...this.columns.map((column, place) => element("td", "", place ? this.total(column) : "Total")));
    this.scroller.scrollTop = 0;
    this.drawRows();
  }

  // A total that left out a failed row would look whole, so there is none.
  total({ name, values, shown }) {
    if (!ADDITIVE.has(name)) return "";
    if (this.selected.some((index) => this.errors[index])) return shown(null);
    return shown(this.selected.reduce((sum, index) => sum + values[index], 0));
  }

  drawRows() {
    const inSight = Math.floor(this.scroller.scrollTop / ROW_HEIGHT);
    const first = Math.max(0, Math.min(inSight - ROWS_ABOVE, this.selected.length - DRAWN_ROWS));
    const drawn = this.selected.slice(first, first + DRAWN_ROWS);
    const below = this.selected.length - first - drawn.length;
    this.spacer.style.padding = `${first * ROW_HEIGHT}px 0 ${below * ROW_HEIGHT}px`;
    this.body.replaceChildren(...drawn.map((index) => this.row(index)));
  }

  row(index) {
    const cells = this.columns.map(({ values, isNumeric, shown }) => {
      const cell = element("td", isNumeric ? "" : "text", shown(values[index]));
      if (cell.textContent.length > WIDEST_TEXT) cell.title = cell.textContent;
      return cell;
    });
    const row = element("tr", this.errors[index] ? "failed" : "", ...cells);
    if (this.errors[index]) row.title = this.errors[index];
    return row;
  }
}

// Each row is a Map from a column's name to its value.
export const sortableTable = (title, names, rows) => new SortableTable(title, names, rows).card;
