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

export async function price(route, body, { key, signal, onProgress }) {
  const headers = { "Content-Type": "application/json", Accept: "application/jsonl", ...(key && { "X-API-Key": key }) };
  const response = await fetch(`v1/${route}`, { method: "POST", headers, body, signal });
  if (!response.ok) throw new Problem(await response.json());
  for await (const text of linesOf(response.body)) {
    const line = JSON.parse(text);
    if (line.type === "result") return line.result;
    if (line.type === "problem") throw new Problem(line.problem);
    if (line.type === "progress") onProgress(line);
  }
  throw new Error("The reply was cut short.");
}

// The key is named, not copied.
export function asCurl(route, body, hasKey) {
  const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const key = hasKey ? ' -H "X-API-Key: $CREDIT_PRICER_API_KEY"' : "";
  return `curl -sS ${quote(new URL(`v1/${route}`, location.href).href)}${key} --data-raw ${quote(body)}`;
}
