// The page: choose, edit, run.

import { BondCalculator } from "./bond-calculator.js";
import { BookMarket } from "./book-market.js";
import { Converter } from "./converter.js";
import { listenForFiles } from "./drop-zone.js";
import { Editor } from "./editor.js";
import { MEMBER_TITLES } from "./file-card.js";
import { holdsJson, RequestFiles } from "./files.js";
import { element, label, plain, pretty } from "./format.js";
import { showErrors, showReply, showWelcome } from "./result.js";
import { asCurl, download, loadExamples, price, Problem } from "./service.js";

const BOOK_ROUTE = "portfolios/price";
const SAMPLES = { trades: "book.xlsx", credits: "quotes.csv", market: "market.json" };
// The tables that an example takes as a file, each with the members of its JSON that the file replaces.
const REPLACED_BY_FILE = { matrix: ["matrix", "states", "percent", "withdrawn_column"], histories: ["histories"], firms: ["firms"] };
const TRADES_STEP = { pointer: "", detail: "Add the trades.", isStep: true };
const QUOTES_STEP = { pointer: "", detail: "Add the CDS quotes of the names that the trades refer to.", isStep: true };

const page = Object.fromEntries([...document.querySelectorAll("[id]")].map((node) => [node.id, node]));
const converter = new Converter(page.converter);
const editor = new Editor(page.editor);
const bookFiles = new RequestFiles(BOOK_ROUTE, ["trades", "credits", "rates"], page["file-cards"], run);
const book = { route: BOOK_ROUTE, summary: "Your book", form: new BookMarket(page, bookFiles) };
const examples = new Map((await loadExamples()).map((example) => [`${example.route}/${example.name}`, example]));
// The views that have a form in the market's units, by the id of that form. The examples are edited as JSON.
const FORMS = new Map([
  ["book", book],
  ["converter", { route: "cds/convert", summary: "CDS converter", form: converter }],
  ["bond-calculator", { route: "bonds/convert", summary: "Bond calculator", form: new BondCalculator(page["bond-calculator"]) }],
]);

let chosen = book;
let files = bookFiles;
let running = null;
let pricedBody = null;
let sample = null;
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
  const key = FORMS.has(asked) || examples.has(asked) ? asked : "book";
  chosen = FORMS.get(key) ?? examples.get(key);
  page.example.value = key;
  page.title.textContent = chosen.summary;
  page.route.textContent = `POST /v1/${chosen.route}`;
  for (const id of FORMS.keys()) page[id].hidden = id !== key;
  page.editor.hidden = Boolean(chosen.form);
  if (!chosen.form) editor.load(pretty(chosen.value));
  offerFiles();
  showErrors(page.result, []);
  run();
}

function offerFiles() {
  const tables = Object.keys(REPLACED_BY_FILE).filter((member) => chosen.value?.[member]);
  files = chosen === book ? bookFiles : new RequestFiles(chosen.route, tables, page["file-cards"], run);
  page.files.hidden = !files.members.length;
  page["load-sample"].hidden = chosen !== book;
  page["drop-title"].textContent = chosen === book ? "Drop your trades, quotes and rates here" : `Drop your own ${MEMBER_TITLES[tables[0]]?.toLowerCase()} here`;
  files.draw();
}

async function takeFiles(dropped) {
  for (const file of dropped) {
    if (await holdsJson(file)) input().load(await file.text());
    else files.add(file);
  }
  if (!chosen.form && !files.isEmpty) removeFromEditor(files.members.flatMap((member) => REPLACED_BY_FILE[member]));
  await run();
}

function removeFromEditor(members) {
  try {
    const kept = Object.entries(JSON.parse(editor.body())).filter(([member]) => !members.includes(member));
    editor.load(pretty(Object.fromEntries(kept)));
  } catch {
    // The JSON is not valid, and the run will show where.
  }
}

async function loadSample() {
  const fetchFile = async (name) => new File([await (await fetch(`static/samples/${name}`)).blob()], name);
  const [trades, credits, market] = await Promise.all(Object.values(SAMPLES).map(fetchFile));
  sample = { files: [trades, credits], market: await market.text() };
  bookFiles.clear();
  bookFiles.add(trades, "trades");
  bookFiles.add(credits, "credits");
  book.form.load(sample.market);
  await runAndReveal();
}

function startAgain() {
  files.clear();
  if (chosen === book) book.form.clear();
  choose();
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

// Without any quotes, every trade's name is unknown. That is one thing still to do, not a fault in each row.
function withSteps(errors) {
  if (chosen !== book) return errors;
  const lacksQuotes = !files.has("credits") && !book.form.draft().includes('"credits"');
  const stepFor = ({ code, pointer }) => {
    if (lacksQuotes && code === "unknown_name" && pointer.endsWith("/reference")) return QUOTES_STEP;
    return code === "missing" && pointer === "/trades" && !files.has("trades") ? TRADES_STEP : null;
  };
  return [...new Set(errors.map((error) => stepFor(error) ?? error))];
}

function showFailure(error) {
  const errors = error.errors ?? [{ pointer: "", detail: `The service did not answer: ${error.message}` }];
  const others = files.show(withSteps(errors));
  input().mark(others, "error");
  showErrors(page.result, [...files.summaries(), ...others]);
  page.downloads.hidden = true;
  page.status.textContent = "Not priced";
  if (error.status === 401) page["key-field"].hidden = false;
}

// The request's JSON, once the files are read. The faults of the files and of the form are thrown together.
async function checkedJson(call) {
  await files.placeWaiting(call);
  const errors = files.isEmpty ? [] : await files.read(input().draft?.() ?? input().body(), call);
  try {
    const json = input().body();
    if (!errors.length) return json;
  } catch (error) {
    if (!error.errors) throw error;
    // The draft's own faults only echo the form's.
    const steps = chosen === book && !files.has("trades") ? [TRADES_STEP] : [];
    throw new Problem({ errors: [...errors.filter((each) => files.entryOf(each)), ...steps, ...error.errors] });
  }
  throw new Problem({ errors });
}

// The sample's market must not pass for the user's own.
function sampleDoubts() {
  const isSampleMarket = chosen === book && book.form.isJson && book.form.body() === sample?.market;
  const hasOwnFiles = files.entries.some(({ file }) => !sample?.files.includes(file));
  return isSampleMarket && hasOwnFiles ? [{ pointer: "", detail: "The valuation date, the rates and the scenarios are still those of the sample." }] : [];
}

function welcome() {
  setRunning(null);
  files.draw();
  book.form.mark([]);
  showWelcome(page.result, page.welcome);
}

async function run() {
  running?.abort();
  page.downloads.hidden = true;
  page.status.textContent = "";
  if (chosen === book && files.isEmpty && !book.form.isJson) return welcome();
  const controller = new AbortController();
  const call = { key: page.key.value, signal: controller.signal, onProgress: showProgress };
  setRunning(controller);
  page.result.classList.add("stale");
  try {
    const json = await checkedJson(call);
    const doubts = [...(chosen.form?.doubts() ?? []), ...sampleDoubts()];
    const body = files.body(json);
    files.show([]);
    const started = performance.now();
    const reply = await price(chosen.route, body, call);
    page.status.textContent = `Priced in ${Math.round(performance.now() - started)} ms`;
    reply.warnings.push(...doubts);
    input().mark(reply.warnings.filter((warning) => !files.entryOf(warning)), "warning");
    showReply(page.result, chosen.route, reply, { trades: files.trades(), ...JSON.parse(json) });
    pricedBody = body;
    page.downloads.hidden = false;
  } catch (error) {
    if (!controller.signal.aborted) showFailure(error);
  } finally {
    if (running === controller) setRunning(null);
  }
}

async function runAndReveal() {
  await run();
  // On a phone the result lies below the request, out of sight.
  if (page.result.offsetTop > page.request.offsetTop && !page.result.querySelector(".error, .step")) page.result.scrollIntoView();
}

async function save(button) {
  button.disabled = true;
  await download(chosen.route, pricedBody, button.dataset.suffix, { key: page.key.value }).catch((error) => {
    page.status.textContent = `Not downloaded: ${error.message}`;
  });
  button.disabled = false;
}

async function copy() {
  try {
    const command = asCurl(chosen.route, files.body(input().body()), Boolean(page.key.value));
    // The clipboard is closed to pages served over plain HTTP from another machine.
    if (navigator.clipboard) await navigator.clipboard.writeText(command);
    else page.result.prepend(element("details", "card wide", element("summary", "", "The curl command, to copy"), element("pre", "", command)));
    page.status.textContent = navigator.clipboard ? "Copied" : "Shown beside the result";
  } catch (error) {
    showFailure(error);
  }
}

// A result must not pass for the answer to what has been typed since.
function markStale() {
  if (!page.result.querySelector(".welcome")) page.result.classList.add("stale");
}

listExamples();
converter.loadRates([...examples.values()].find((example) => example.route === FORMS.get("converter").route).value.rates);
listenForFiles(page, takeFiles, showFailure);
page.example.addEventListener("change", () => (location.hash = page.example.value));
window.addEventListener("hashchange", choose);
page.run.addEventListener("click", runAndReveal);
page["load-sample"].addEventListener("click", () => loadSample().catch(showFailure));
page["start-again"].addEventListener("click", startAgain);
page.cancel.addEventListener("click", () => {
  running?.abort();
  page.status.textContent = "Cancelled";
});
page.copy.addEventListener("click", copy);
for (const button of page.downloads.children) button.addEventListener("click", () => save(button));
for (const node of [...document.forms, page.json, page["market-json"]]) node.addEventListener("input", markStale);
for (const button of [page["as-form"], page["as-json"]]) button.addEventListener("click", markStale);
page.request.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey || event.target.matches("input"))) run();
});
choose();
