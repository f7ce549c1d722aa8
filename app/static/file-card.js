// The card of one file: how it was read, its faults, and the controls that settle what it leaves open.

import { element, label } from "./format.js";

export const MEMBER_TITLES = { trades: "Trades", credits: "CDS quotes", rates: "Rate quotes", matrix: "Rating matrix", histories: "Rating histories", firms: "Firms" };
const UNITS = ["%", "bp", "decimal", "thousands", "millions"];
const DATE_ORDERS = [["dmy", "Day first: 03/04 is 3 April"], ["mdy", "Month first: 03/04 is March 4"]];
const DECIMAL_MARKS = [[".", "Point: 1,250.50"], [",", "Comma: 1.250,50"]];
const FILE_TYPES = { csv: "CSV", xlsx: "Workbook", parquet: "Parquet", arrow: "Arrow", fpml: "FpML" };
const NUMBER = /^[-+(]?[\d.,' ]+\)?$/;
const TEXT_MEMBERS = ["id", "name", "reference", "maturity", "tenor", "at"];
const UNDECIDED = "?";
// The service's last sentence advises on the request's `format`, which this card's controls stand for.
const FORMAT_ADVICE = /(?<=[.?] )(?:Put \(bp\)|Give `|Choose one|Say what|If not,|No column stands).*format.*$/;
const ADVICE = {
  no_unit: "Choose its unit below.",
  ambiguous_date: "Choose the order above.",
  ambiguous_number: "Choose the decimal mark above.",
  ambiguous_sheet: "Choose the sheet above.",
  no_header: "Choose what the file holds, and what each column is read as.",
  unknown_member: "Choose below what it is read as, or leave it out.",
  missing: "No column stands for it yet.",
};

const pairs = (values) => values.map((value) => [value, value]);
const plural = (count, noun) => `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;

const factsOf = ({ file_type, rows, header_row, date_order, decimal }) => [
  FILE_TYPES[file_type],
  rows && plural(rows, "row"),
  header_row > 1 && `headings in row ${header_row}`,
  date_order && (date_order === "dmy" ? "day first" : "month first"),
  decimal === "," && "decimal comma",
];

function control(node, name, onChange) {
  node.ariaLabel = name;
  node.addEventListener("change", () => onChange(node.value));
  return node;
}

function menu(name, options, chosen, onChange) {
  const select = element("select", "", ...options.map(([value, text]) => new Option(text, value, false, value === chosen)));
  return control(select, name, onChange);
}

const textBox = (name, value, onChange) => control(Object.assign(element("input"), { value: value ?? "" }), name, onChange);

// The service's details begin with the file, the sheet, the row and the column. The card has the first two already.
function placed(error, { file, reading }) {
  const detail = error.detail.replace(FORMAT_ADVICE, (advice) => ADVICE[error.code] ?? advice);
  const source = `'${file.name}'${reading?.sheet ? `, sheet '${reading.sheet}'` : ""}`;
  const rest = detail.startsWith(source) ? detail.slice(source.length).replace(/^[,:] /, "") : detail;
  const [, place, text] = rest.match(/^(row \d+(?:, column .+?)?|column .+?): (.*)$/s) ?? [];
  return place ? [element("b", "", `${place[0].toUpperCase()}${place.slice(1)}: `), text] : [rest];
}

export class FileCard {
  // `actions` has `changed()`, `settle(option, value)`, `move(member)` and `remove()`.
  constructor(entry, members, actions) {
    Object.assign(this, { entry, members, actions });
  }

  draw() {
    const { entry } = this;
    const faults = entry.errors.map((error) => element("li", "", ...placed(error, entry)));
    const card = element(
      "div",
      `file ${faults.length ? "faulty" : ""}`,
      this.title(),
      element("div", "settings", ...this.settings()),
      faults.length ? element("ul", "faults", ...faults) : "",
      entry.reading?.columns.length ? this.columns() : "",
    );
    card.dataset.member = entry.member;
    return card;
  }

  title() {
    const { member, file, reading, replaced } = this.entry;
    const facts = reading ? factsOf(reading) : [];
    const remove = Object.assign(element("button", "remove", "×"), { ariaLabel: `Remove ${file.name}`, onclick: this.actions.remove });
    const role = menu("What the file holds", this.members.map((each) => [each, MEMBER_TITLES[each]]), member, this.actions.move);
    const note = replaced ? element("span", "replaced", `In place of ${replaced === file.name ? "its earlier version" : replaced}`) : "";
    const name = element("p", "", element("b", "", file.name), element("span", "", facts.filter(Boolean).join(" · ")), note);
    return element("div", "file-title", name, role, remove);
  }

  *settings() {
    const { reading, options, errors, defaults } = this.entry;
    const hasError = (code) => errors.some((error) => error.code === code);
    const field = (title, node) => element("label", node.value ? "" : "asked", title, node);
    const choice = (title, option, choices, used) => {
      const chosen = options[option] ?? used ?? "";
      return field(title, menu(title, chosen ? choices : [["", "Choose…"], ...choices], chosen, (value) => this.actions.settle(option, value)));
    };
    if (reading?.sheets.length > 1) yield choice("Sheet", "sheet", pairs(reading.sheets), reading.sheet);
    if (options.date_order || hasError("ambiguous_date")) yield choice("Dates, in all files", "date_order", DATE_ORDERS);
    if (options.decimal || hasError("ambiguous_number")) yield choice("Decimal mark, in all files", "decimal", DECIMAL_MARKS);
    if (options.encoding || hasError("bad_encoding")) yield field("Encoding", textBox("Encoding", options.encoding, (value) => this.actions.settle("encoding", value)));
    if (reading?.file_type === "fpml") yield field("Your own party", textBox("Your own party", options.party, (value) => this.actions.settle("party", value)));
    for (const member of new Set([...defaults.keys(), ...this.membersWithoutColumn()])) {
      const title = `${label(member)}, where a row has none`;
      yield field(title, textBox(title, defaults.get(member), (value) => {
        if (value.trim()) defaults.set(member, value.trim());
        else defaults.delete(member);
        this.actions.changed();
      }));
    }
  }

  membersWithoutColumn() {
    const absent = this.entry.errors.filter(({ code, detail }) => code === "missing" && detail.includes("`defaults`"));
    return absent.map(({ pointer }) => pointer.split("/").slice(3).join(".")).filter((member) => member && member !== "id");
  }

  columns() {
    const { entry } = this;
    const { columns } = entry.reading;
    const leftOut = columns.filter((column) => column.left_out).length;
    const summary = element("summary", "", `${plural(columns.length - leftOut, "column")} read${leftOut ? `, ${leftOut} left out` : ""}`);
    const head = element("tr", "", ...["Heading", "Read as", "Unit"].map((name) => element("th", "", name)));
    const details = element("details", "", summary, element("div", "scroll", element("table", "", head, ...columns.map((column) => this.column(column)))));
    // Once open, it stays so: the control that mends a fault must not vanish with it.
    entry.isOpen ||= entry.errors.length > 0;
    details.open = entry.isOpen;
    summary.addEventListener("click", () => (entry.isOpen = !details.open));
    return details;
  }

  column(column) {
    const { column: letters, heading, member, samples } = column;
    const codes = this.faultsOf(column);
    const name = element("td", "", element("b", "", heading || `Column ${letters}`), element("span", "", samples.filter(Boolean).join("  ·  ")));
    const isMisspelt = !member && codes.includes("unknown_member");
    const needsUnit = codes.includes("no_unit");
    return element(
      "tr",
      codes.length ? "failed" : member ? "" : "left-out",
      name,
      element("td", isMisspelt ? "asked" : "", this.memberMenu(column, isMisspelt)),
      element("td", needsUnit ? "asked" : "", this.unitMenu(column, needsUnit)),
    );
  }

  faultsOf({ heading }) {
    return this.entry.errors.filter(({ detail }) => detail.includes(`column '${heading}':`) || detail.includes(`column "${heading}":`)).map(({ code }) => code);
  }

  // The format knows a column by its heading, and a matrix's headings are its ratings.
  isFixed({ heading }) {
    return !heading || this.entry.member === "matrix";
  }

  readAs(columns, member, unit) {
    for (const column of columns) {
      const target = member ?? column.member;
      this.entry.columns.set(column.heading, target ? `${target}${unit ? ` (${unit})` : ""}` : null);
    }
    this.actions.changed();
  }

  memberMenu(column, isUndecided) {
    const members = pairs([...new Set([column.member, ...this.entry.reading.members])].filter(Boolean));
    const options = [...(isUndecided ? [[UNDECIDED, "Choose…"]] : []), ["", "left out"], ...members];
    const select = menu(`${column.heading} is read as`, options, isUndecided ? UNDECIDED : column.member ?? "", (member) => this.readAs([column], member));
    select.disabled = this.isFixed(column);
    return select;
  }

  unitMenu(column, isUndecided) {
    const { heading, member, unit, samples } = column;
    const holdsNumbers = unit || isUndecided || samples.some((sample) => NUMBER.test(sample));
    if (!member || TEXT_MEMBERS.includes(member) || this.isFixed(column) || !holdsNumbers) return "";
    const isInHeading = unit && !this.entry.columns.get(heading)?.includes("(");
    const options = [...(isInHeading ? [] : [["", isUndecided ? "Choose…" : "as written"]]), ...pairs(UNITS)];
    // A vendor's spreads have a column for each tenor, and one unit.
    const isBareSpread = (other) => /^spread/i.test(other.member) && !other.unit && this.entry.reading.layout === "wide";
    const alike = isBareSpread(column) ? this.entry.reading.columns.filter(isBareSpread) : [column];
    return menu(`The unit of ${heading}`, options, unit ?? "", (chosen) => this.readAs(alike, null, chosen));
  }
}
