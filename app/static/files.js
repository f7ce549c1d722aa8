// The files of a request: which member each stands for, how each is to be read, and the form that sends them.

import { FileCard } from "./file-card.js";
import { inspect } from "./service.js";

// The service takes one value of each of these for all the files of a request.
const SHARED_OPTIONS = ["date_order", "decimal", "encoding", "party"];
const SAMPLE_BYTES = 200;

// What is settled about a file goes with it, so that it cannot misread the next one.
const newEntry = (member, file) => ({ member, file, options: {}, columns: new Map(), defaults: new Map(), reading: null, errors: [], isOpen: member === "trades" });

// The service begins such a remark with the file's name, in quotes.
const isAboutFile = ({ detail }) => /^['"]/.test(detail);

export async function holdsJson(file) {
  return /^\s*\{\s*["}]/.test(await file.slice(0, SAMPLE_BYTES).text());
}

function jsonOrText(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

// How well a file reads as one member: the number of its columns that mean something there.
function fitOf({ tables: [reading], errors }) {
  if (reading.file_type === "fpml") return Infinity;
  if (errors.some(({ code }) => code === "no_header")) return 0;
  if (errors.some(({ code }) => code === "ambiguous_sheet")) return Infinity;
  return reading.columns.filter((column) => !column.left_out).length;
}

export class RequestFiles {
  constructor(route, members, root, onChange) {
    Object.assign(this, { route, members, root, onChange });
    this.entries = [];
    this.waiting = [];
  }

  get isEmpty() {
    return !this.entries.length && !this.waiting.length;
  }

  has(member) {
    return this.entries.some((entry) => entry.member === member);
  }

  // A file without a member waits until the service has said what it holds.
  add(file, member) {
    if (!member) return this.waiting.push(file);
    const replaced = this.entries.find((entry) => entry.member === member);
    this.entries = [...this.entries.filter((entry) => entry !== replaced), { ...newEntry(member, file), replaced: replaced?.file.name }];
  }

  clear() {
    this.entries = [];
    this.waiting = [];
  }

  async placeWaiting(call) {
    while (this.waiting.length) {
      const [file] = this.waiting;
      try {
        for (const member of await this.membersHeldBy(file, call)) this.add(file, member);
      } catch (error) {
        // It is tried again after a missing key or a lost connection, but not if it is itself refused.
        if (error.status === 413) this.waiting.shift();
        throw error;
      }
      this.waiting.shift();
    }
  }

  // The member that the file fits best. A workbook may hold others on further sheets.
  async membersHeldBy(file, call) {
    if (this.members.length === 1) return this.members;
    const trials = [];
    for (const member of this.members) {
      const form = new FormData();
      form.append("request", "{}");
      form.append(member, file);
      const inspection = await inspect(this.route, form, call);
      const lacksColumns = inspection.errors.some((error) => error.code === "missing" && isAboutFile(error));
      trials.push({ member, fit: fitOf(inspection), reading: inspection.tables[0], lacksColumns });
    }
    const [best, ...others] = trials.toSorted((a, b) => b.fit - a.fit || this.has(a.member) - this.has(b.member));
    const isOnOwnSheet = ({ member, fit, reading, lacksColumns }) => (
      !this.has(member) && reading.sheet && reading.sheet !== best.reading.sheet && fit > 0 && !lacksColumns
    );
    return [best, ...others.filter(isOnOwnSheet)].map((trial) => trial.member);
  }

  format() {
    const format = {};
    const add = (option, key, value) => ((format[option] ??= {})[key] = value);
    for (const { member, options: { sheet, ...shared }, columns, defaults } of this.entries) {
      Object.assign(format, shared);
      if (sheet) add("sheets", member, sheet);
      for (const [heading, target] of columns) add("columns", `${member}:${heading}`, target);
      for (const [name, text] of defaults) add("defaults", name, jsonOrText(text));
    }
    return format;
  }

  // The request's JSON itself, if there are no files.
  body(json) {
    if (!this.entries.length) return json;
    const form = new FormData();
    form.append("request", json);
    const format = this.format();
    if (Object.keys(format).length) form.append("format", JSON.stringify(format));
    for (const { member, file } of this.entries) form.append(member, file);
    return form;
  }

  // Learns how each file is read, and returns the faults for which the request would be refused.
  async read(json, call) {
    if (!this.entries.length) return [];
    const { tables, errors, terms } = await inspect(this.route, this.body(json), call, true);
    this.terms = terms;
    for (const entry of this.entries) entry.reading = tables.find((table) => table.member === entry.member);
    return errors;
  }

  // The trades of the file, with their main terms as they were read.
  trades() {
    if (!this.has("trades") || !this.terms) return undefined;
    const columns = Object.entries(this.terms);
    return this.terms.id.map((_, row) => Object.fromEntries(columns.map(([member, values]) => [member, values[row]])));
  }

  entryOf({ pointer, detail }) {
    const member = pointer.split("/")[1];
    return isAboutFile({ detail }) ? this.entries.find((entry) => entry.member === (member === "states" ? "matrix" : member)) : undefined;
  }

  // Shows each error by its file, and returns those that are about no file.
  show(errors) {
    for (const entry of this.entries) entry.errors = errors.filter((error) => this.entryOf(error) === entry);
    this.draw();
    return errors.filter((error) => !this.entryOf(error));
  }

  summaries() {
    return this.entries.filter(({ errors }) => errors.length).map(({ file, errors }) => (
      { pointer: "", detail: `${file.name} has ${errors.length === 1 ? "one thing" : `${errors.length} things`} to put right. See under its name.` }
    ));
  }

  draw() {
    const focused = this.root.contains(document.activeElement) ? document.activeElement : null;
    const focusedMember = focused?.closest(".file").dataset.member;
    const scrolled = new Map([...this.root.children].map((card) => [card.dataset.member, card.querySelector(".scroll")?.scrollTop]));
    const entries = this.entries.toSorted((a, b) => this.members.indexOf(a.member) - this.members.indexOf(b.member));
    const cards = entries.map((entry) => new FileCard(entry, this.members, this.actionsOn(entry)).draw());
    this.root.replaceChildren(...cards);
    for (const card of cards) {
      card.querySelector(".scroll")?.scrollTo(0, scrolled.get(card.dataset.member) ?? 0);
      if (card.dataset.member !== focusedMember) continue;
      [...card.querySelectorAll("[aria-label]")].find((node) => node.ariaLabel === focused.ariaLabel)?.focus({ preventScroll: true });
    }
  }

  actionsOn(entry) {
    const others = this.entries.filter((other) => other !== entry);
    return {
      changed: this.onChange,
      settle: (option, value) => {
        if (SHARED_OPTIONS.includes(option)) for (const other of others) delete other.options[option];
        else entry.columns.clear();
        entry.options[option] = value || undefined;
        this.onChange();
      },
      // If another file stands for that member, the two change places.
      move: (member) => {
        const swapped = others.map((other) => (other.member === member ? newEntry(entry.member, other.file) : other));
        this.entries = [...swapped, newEntry(member, entry.file)];
        this.onChange();
      },
      remove: () => {
        this.entries = others;
        this.onChange();
      },
    };
  }
}
