// The page: choose, edit, run.

import { BondCalculator } from "./bond-calculator.js";
import { Converter } from "./converter.js";
import { Editor } from "./editor.js";
import { element, label, plain, pretty } from "./format.js";
import { showErrors, showReply } from "./result.js";
import { asCurl, loadExamples, price } from "./service.js";

const page = Object.fromEntries([...document.querySelectorAll("[id]")].map((node) => [node.id, node]));
const converter = new Converter(page.converter);
const editor = new Editor(page.editor);
const examples = new Map((await loadExamples()).map((example) => [`${example.route}/${example.name}`, example]));
// The views that have a form in the market's units, by the id of that form. The examples are edited as JSON.
const FORMS = new Map([
  ["converter", { route: "cds/convert", summary: "CDS converter", form: converter }],
  ["bond-calculator", { route: "bonds/convert", summary: "Bond calculator", form: new BondCalculator(page["bond-calculator"]) }],
]);

let chosen = FORMS.get("converter");
let running = null;
const input = () => chosen.form ?? editor;

function listExamples() {
  for (const [route, entries] of Map.groupBy(examples, ([, example]) => example.route)) {
    const group = element("optgroup", "", ...entries.map(([key, example]) => new Option(label(example.name), key)));
    group.label = route;
    page.example.append(group);
  }
}

function choose() {
  const asked = location.hash.slice(1);
  const key = FORMS.has(asked) || examples.has(asked) ? asked : "converter";
  chosen = FORMS.get(key) ?? examples.get(key);
  page.example.value = key;
  page.title.textContent = chosen.summary;
  page.route.textContent = `POST /v1/${chosen.route}`;
  for (const id of FORMS.keys()) page[id].hidden = id !== key;
  page.editor.hidden = Boolean(chosen.form);
  if (!chosen.form) editor.load(pretty(chosen.value));
  showErrors(page.result, []);
  run();
}

function showProgress({ done, total, estimate, standard_error: error }) {
  Object.assign(page.progress, { max: total, value: done });
  page.status.textContent = [estimate, error].filter((value) => value !== null).map(plain).join(" ± ");
}

function setRunning(controller) {
  running = controller;
  page.cancel.hidden = page.progress.hidden = !controller;
  page.progress.removeAttribute("value");
}

function showFailure(error) {
  const errors = error.errors ?? [{ pointer: "", detail: `The service did not answer: ${error.message}` }];
  input().mark(errors, "error");
  showErrors(page.result, errors);
  page.status.textContent = "Not priced";
  if (error.status === 401) page["key-field"].hidden = false;
}

async function run() {
  running?.abort();
  const controller = new AbortController();
  const started = performance.now();
  setRunning(controller);
  page.result.classList.add("stale");
  page.status.textContent = "";
  try {
    const body = input().body();
    const doubts = chosen.form?.doubts() ?? [];
    const reply = await price(chosen.route, body, { key: page.key.value, signal: controller.signal, onProgress: showProgress });
    page.status.textContent = `Priced in ${Math.round(performance.now() - started)} ms`;
    reply.warnings.push(...doubts);
    input().mark(reply.warnings, "warning");
    showReply(page.result, chosen.route, reply, JSON.parse(body));
  } catch (error) {
    if (!controller.signal.aborted) showFailure(error);
  } finally {
    if (running === controller) setRunning(null);
  }
}

async function copy() {
  try {
    const command = asCurl(chosen.route, input().body(), Boolean(page.key.value));
    // The clipboard is closed to pages served over plain HTTP from another machine.
    if (navigator.clipboard) await navigator.clipboard.writeText(command);
    else page.result.prepend(element("details", "card wide", element("summary", "", "The curl command, to copy"), element("pre", "", command)));
    page.status.textContent = navigator.clipboard ? "Copied" : "Shown beside the result";
  } catch (error) {
    showFailure(error);
  }
}

listExamples();
converter.loadRates([...examples.values()].find((example) => example.route === FORMS.get("converter").route).value.rates);
page.example.addEventListener("change", () => (location.hash = page.example.value));
window.addEventListener("hashchange", choose);
page.run.addEventListener("click", async () => {
  await run();
  // On a phone the result lies below the request, out of sight.
  if (page.result.offsetTop > page.request.offsetTop && !page.result.querySelector(".error")) page.result.scrollIntoView();
});
page.cancel.addEventListener("click", () => {
  running?.abort();
  page.status.textContent = "Cancelled";
});
page.copy.addEventListener("click", copy);
// A result must not pass for the answer to what has been typed since.
for (const node of [...document.forms, page.json]) node.addEventListener("input", () => page.result.classList.add("stale"));
page.request.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey || event.target.matches("input"))) run();
});
choose();
