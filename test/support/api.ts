import { createHash, randomUUID } from "node:crypto";

export const hashOf = (bytes, algorithm = "sha256") => createHash(algorithm).update(bytes).digest("hex");

/** Text that no other test has submitted. */
export const uniqueText = (text = "A harmless note") => Buffer.from(`${text} ${randomUUID()}\n`);

/** Calls under /api/v1. Each gives `{ status, headers, body }`, with a JSON body parsed and any other as a Buffer. */
export function apiClient(url, token) {
  async function call(method, path, body, headers = {}) {
    const isJson = body !== undefined && !(body instanceof FormData) && !headers["content-type"];
    const response = await fetch(`${url}/api/v1${path}`, {
      method,
      headers: {
        ...(token && { "x-apikey": token }),
        ...(isJson && { "content-type": "application/json" }),
        ...headers,
      },
      body: isJson ? JSON.stringify(body) : body,
    });
    const bytes = Buffer.from(await response.arrayBuffer());
    const parsed = response.headers.get("content-type")?.startsWith("application/json") ? JSON.parse(bytes) : bytes;
    return { status: response.status, headers: response.headers, body: parsed };
  }
  return {
    call,
    get: (path) => call("GET", path),
    post: (path, body) => call("POST", path, body),
    put: (path, body) => call("PUT", path, body),
    patch: (path, body) => call("PATCH", path, body),
    delete: (path) => call("DELETE", path),
    /** Waits for the verdict, unless `wait` is 0. */
    upload(bytes, name = "note.txt", { wait = 100, ...fields } = {}) {
      const form = new FormData();
      form.set("file", new Blob([bytes]), name);
      for (const [field, value] of Object.entries(fields)) form.set(field, String(value));
      return call("POST", `/files?wait=${wait}`, form);
    },
    submitUrl: (address, options = {}) => call("POST", "/urls?wait=100", { url: address, ...options }),
    virusTotal: async (path) => (await fetch(`${url}/api/v3${path}`, { headers: { "x-apikey": token } })).json(),
    /** Sends one of the site's forms, as this member's browser would. */
    async form(path, values) {
      const response = await fetch(url + path, {
        method: "POST",
        redirect: "manual",
        headers: { cookie: `lazaret_login=${token}` },
        body: new URLSearchParams({ _csrf: hashOf(`form:${token}`), ...values }),
      });
      return { status: response.status, headers: response.headers, html: await response.text() };
    },
    /** A page of the site, as this caller's browser would get it. */
    async page(path) {
      const response = await fetch(url + path, {
        redirect: "manual",
        headers: token ? { cookie: `lazaret_login=${token}` } : {},
      });
      return { status: response.status, headers: response.headers, html: await response.text() };
    },
  };
}
