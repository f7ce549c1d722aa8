// The JSON editor, which marks the members that errors and warnings point at.

import { element } from "./format.js";

const TOKEN = /"(?:[^"\\]|\\.)*"|[{}[\]]|[^\s,:{}[\]"]+/g;

// Where each member stands in valid JSON, by pointer. An object or a list is marked up to its opening bracket.
function places(text) {
  const found = new Map();
  const open = [];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const parent = open.at(-1);
    if (token === "}" || token === "]") {
      open.pop();
    } else if (parent?.isObject && !parent.key) {
      parent.key = { step: JSON.parse(token).replaceAll("~", "~0").replaceAll("/", "~1"), index };
    } else {
      const pointer = parent ? `${parent.pointer}/${parent.isObject ? parent.key.step : parent.count++}` : "";
      found.set(pointer, [parent?.key?.index ?? index, index + token.length]);
      if (parent) parent.key = null;
      if (token === "{" || token === "[") open.push({ pointer, isObject: token === "{", count: 0 });
    }
  }
  return found;
}

function syntaxPlace(text, detail) {
  const [, line, column] = detail.match(/line (\d+), column (\d+)/) ?? [];
  if (!line) return null;
  const start = text.split("\n").slice(0, line - 1).join("\n").length + (line > 1) + Number(column) - 1;
  return [Math.min(start, text.length), start + 1];
}

function placeOf(text, known, { pointer, detail }) {
  if (!pointer) return syntaxPlace(text, detail);
  // A member that is missing is shown at the nearest one that holds it.
  while (pointer && !known().has(pointer)) pointer = pointer.slice(0, pointer.lastIndexOf("/"));
  return known().get(pointer);
}

export class Editor {
  constructor(root) {
    this.root = root;
    [this.marks, this.input] = root.children;
    this.input.addEventListener("input", () => this.mark([]));
  }

  load(text) {
    this.input.value = text;
    this.mark([]);
    this.root.scrollTop = 0;
  }

  body() {
    return this.input.value;
  }

  mark(remarks, kind) {
    const text = this.input.value;
    let cached;
    const known = () => (cached ??= places(text));
    const located = remarks.map((remark) => [placeOf(text, known, remark), remark]).filter(([place]) => place);
    const parts = [];
    let done = 0;
    for (const [[start, end], remark] of located.sort((a, b) => a[0][0] - b[0][0])) {
      if (start < done) continue;
      const callout = kind === "error" && remark === remarks[0] ? element("span", "callout", remark.detail) : "";
      parts.push(text.slice(done, start), element("mark", kind, text.slice(start, end), callout));
      done = end;
    }
    this.marks.replaceChildren(...parts, `${text.slice(done)}\n`);
    const first = this.marks.querySelector(".callout")?.parentElement;
    if (first) this.root.scrollTop = first.offsetTop - 80;
  }
}
