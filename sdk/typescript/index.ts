import createClient from "openapi-fetch";

import type { paths } from "./schema.js";

export type { components, paths } from "./schema.js";

export function connect(baseUrl: string, apiKey?: string) {
  const headers = apiKey ? { Authorization: `Bearer ${apiKey}` } : {};
  return createClient<paths>({ baseUrl, headers });
}

/** The `bodySerializer` for the routes that take a file. */
export function asForm(body: object): FormData {
  const form = new FormData();
  for (const [name, value] of Object.entries(body)) {
    for (const item of [value].flat()) {
      if (item != null) form.append(name, item instanceof Blob ? item : String(item));
    }
  }
  return form;
}
