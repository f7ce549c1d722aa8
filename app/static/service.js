// Calls to the service.

export class Problem extends Error {
  constructor({ status, detail, errors }) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

export async function loadExamples() {
  const { paths } = await (await fetch("openapi.json")).json();
  return Object.entries(paths).flatMap(([path, { post }]) =>
    Object.entries(post?.requestBody.content["application/json"]?.examples ?? {}).map(([name, { value }]) => (
      { route: path.replace("/v1/", ""), summary: post.summary, name, value }
    )),
  );
}

async function* linesOf(stream) {
  const reader = stream.pipeThrough(new TextDecoderStream()).getReader();
  let pending = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (pending + chunk.value).split("\n");
    pending = lines.pop();
    yield* lines;
  }
}

// A body is the request's JSON, or a form that holds it and its files.
async function post(path, body, accept, { key, signal }) {
  const headers = { Accept: accept, ...(typeof body === "string" && { "Content-Type": "application/json" }), ...(key && { "X-API-Key": key }) };
  const response = await fetch(`v1/${path}`, { method: "POST", headers, body, signal });
  if (!response.ok) throw new Problem(await response.json());
  return response;
}

export async function price(route, body, call) {
  const response = await post(route, body, "application/jsonl", call);
  for await (const text of linesOf(response.body)) {
    const line = JSON.parse(text);
    if (line.type === "result") return line.result;
    if (line.type === "problem") throw new Problem(line.problem);
    if (line.type === "progress") call.onProgress(line);
  }
  throw new Error("The reply was cut short.");
}

export async function inspect(route, form, call, withTerms = false) {
  return (await post(`tables/inspect?route=${route}&terms=${withTerms}`, form, "application/json", call)).json();
}

const MEDIA_TYPES = { xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", csv: "text/csv" };

export async function download(route, body, suffix, call) {
  const response = await post(route, body, MEDIA_TYPES[suffix], call);
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(await response.blob()), download: `result.${suffix}` });
  link.click();
  URL.revokeObjectURL(link.href);
}

const shellQuoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

function curlPart([name, part]) {
  if (typeof part === "string") return `--form-string ${shellQuoted(`${name}=${part}`)}`;
  return `-F ${shellQuoted(`${name}=@"${part.name.replace(/["\\]/g, "\\$&")}"`)}`;
}

// The key and the files are named, not copied.
export function asCurl(route, body, hasKey) {
  const key = hasKey ? ' -H "X-API-Key: $CREDIT_PRICER_API_KEY"' : "";
  const content = typeof body === "string" ? `--data-raw ${shellQuoted(body)}` : [...body].map(curlPart).join(" ");
  return `curl -sS ${shellQuoted(new URL(`v1/${route}`, location.href).href)}${key} ${content}`;
}
