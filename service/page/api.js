// Calls to the public API. Paths are relative, so the page works behind a path prefix.

const FILE_FIELDS = ["file", "y_file"];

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

// A form repeats a field for a list, and takes an object as JSON.
function formFields(request) {
  return Object.entries(request)
    .filter(([, value]) => value !== null)
    .flatMap(([name, value]) => [value].flat().map((one) => [name, typeof one === "object" ? JSON.stringify(one) : `${one}`]));
}

export async function postFiles(path, files, request) {
  const body = new FormData();
  files.forEach((file, index) => body.append(FILE_FIELDS[index], file));
  for (const [name, value] of formFields(request)) body.append(name, value);
  return call(path, { method: "POST", body });
}

export function curlCommand(files, request) {
  const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  // Inside -F, curl gives ; and , in a file name a meaning, unless the name is in double quotes.
  const path = ({ name }) => (/^\w[\w.-]*$/.test(name) ? name : `"${name.replace(/["\\]/g, "\\$&")}"`);
  return [
    `curl ${quote(new URL("v1/fits/file", document.baseURI).href)}`,
    ...(key ? ['-H "Authorization: Bearer $PSICOPULA_KEY"'] : []),
    ...files.map((file, index) => `-F ${quote(`${FILE_FIELDS[index]}=@${path(file)}`)}`),
    // Unlike -F, this never reads a value that starts with @ or < as a path.
    ...formFields(request).map(([field, value]) => `--form-string ${quote(`${field}=${value}`)}`),
  ].join(" \\\n  ");
}
