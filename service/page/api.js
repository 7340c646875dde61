// Calls to the public API. Paths are relative, so the page works behind a path prefix.

let key = null;

export class ApiError extends Error {
  constructor(status, message, code) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

export function setKey(value) {
  key = value;
}

export async function call(path, { headers = {}, ...options } = {}) {
  if (key) headers.Authorization = `Bearer ${key}`;
  let response;
  try {
    response = await fetch(path, { headers, ...options });
  } catch {
    throw new ApiError(0, "The server cannot be reached, or the file has changed since you chose it.");
  }
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  const message = problem.detail ?? `The server answered ${response.status}.`;
  throw new ApiError(response.status, message, problem.code);
}

export async function getJson(path) {
  return (await call(path)).json();
}

export async function postJson(path, body) {
  const headers = { "Content-Type": "application/json" };
  return (await call(path, { method: "POST", headers, body: JSON.stringify(body) })).json();
}

export async function postFile(path, file, fields) {
  const body = new FormData();
  body.append("file", file);
  for (const [name, value] of fields) body.append(name, value);
  return (await call(path, { method: "POST", body })).json();
}

export function curlCommand(file, fields) {
  const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  // Inside -F, curl gives ; and , in a file name a meaning, unless the name is in double quotes.
  const name = /^\w[\w.-]*$/.test(file.name) ? file.name : `"${file.name.replace(/["\\]/g, "\\$&")}"`;
  return [
    `curl ${quote(new URL("v1/fits/file", document.baseURI).href)}`,
    ...(key ? ['-H "Authorization: Bearer $PSICOPULA_KEY"'] : []),
    `-F ${quote(`file=@${name}`)}`,
    // Unlike -F, this never reads a value that starts with @ or < as a path.
    ...fields.map(([field, value]) => `--form-string ${quote(`${field}=${value}`)}`),
  ].join(" \\\n  ");
}
