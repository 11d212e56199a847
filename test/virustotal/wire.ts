// Talks to API v3 as vt-go does, and holds every answer to the rules whose breach stops one of VirusTotal's clients.
import { once } from "node:events";
import { request } from "node:http";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { expect } from "vitest";

const RESERVED_ATTRIBUTES = ["id", "type", "error", "relationships", "context_attributes"];

export const urlId = (address) => Buffer.from(address).toString("base64url");
export const idsOf = (objects) => objects.map(({ id }) => id);

/** Unlike fetch, this neither decodes the answer nor adds headers. A body given as a list goes out in chunks. */
export async function send(method, url, headers, body) {
  const outgoing = request(url, { method, headers, agent: false });
  for (const chunk of Array.isArray(body) ? body : []) outgoing.write(chunk);
  outgoing.end(Array.isArray(body) ? undefined : body);
  const [incoming] = await once(outgoing, "response");
  return { status: incoming.statusCode, headers: incoming.headers, bytes: await buffer(incoming) };
}

function checkDates(value) {
  for (const [name, inner] of Object.entries(value && typeof value === "object" ? value : {})) {
    if (/(^|_)date$/.test(name)) expect(Number.isInteger(inner), `${name}: ${inner}`).toBe(true);
    checkDates(inner);
  }
}

function checkEnvelope({ data, meta, links }) {
  for (const object of [data ?? []].flat().filter((each) => each.type)) {
    expect(object.id).toBeTypeOf("string");
    expect(RESERVED_ATTRIBUTES.filter((name) => name in (object.attributes ?? {}))).toEqual([]);
    for (const related of Object.values(object.relationships ?? {})) expect(related).toHaveProperty("data");
  }
  checkDates(data);
  if (!Array.isArray(data)) return;
  expect(Boolean(meta.cursor), "a cursor and a next link come together").toBe(Boolean(links.next));
  if (meta.cursor) expect(data).not.toEqual([]);
}

/** Each call gives the parsed answer and its `status`. A path is under /api/v3; a link is used as it was given. */
export function v3Client(site, key, moreHeaders = {}) {
  function raw(method, path, body, headers = {}) {
    const url = path.startsWith("/") ? `${site}/api/v3${path}` : path;
    expect(new URL(url).origin, "a link must lead back to this server").toBe(site);
    const usual = { "Accept-Encoding": "gzip", ...(key && { "X-Apikey": key }) };
    return send(method, url, { ...usual, ...moreHeaders, ...headers }, body);
  }

  async function call(method, path, body, headers) {
    const { status, bytes, ...answer } = await raw(method, path, body, headers);
    expect(answer.headers).toMatchObject({
      "content-encoding": "gzip",
      "content-type": expect.stringMatching(/^application\/json/),
    });
    const parsed = JSON.parse(gunzipSync(bytes));
    if (status === 200) checkEnvelope(parsed);
    else expect(parsed, `a ${status}`).toEqual({ error: { code: expect.any(String), message: expect.any(String) } });
    return { status, ...parsed };
  }

  const json = (method, path, data) =>
    call(method, path, data ? JSON.stringify({ data }) : "", { "Content-Type": "application/json" });

  /** With no length, and with the fields after the file. */
  function form(path, fields, file) {
    const head = (name) => `--edge\r\nContent-Disposition: form-data; name="${name}"`;
    const chunks = [
      ...(file ? [`${head("file")}; filename="${file.name}"\r\n\r\n`, file.bytes, "\r\n"] : []),
      ...Object.entries(fields).map(([name, value]) => `${head(name)}\r\n\r\n${value}\r\n`),
      "--edge--\r\n",
    ];
    return call("POST", path, chunks, { "Content-Type": "multipart/form-data; boundary=edge" });
  }

  const get = (path) => call("GET", path);

  async function itemOf(submitted) {
    const path = `/analyses/${submitted.data.id}`;
    while ((await get(path)).data.attributes.status !== "completed");
    return (await get(`${path}/item`)).data;
  }

  return {
    raw,
    call,
    form,
    get,
    itemOf,
    post: (path, data) => json("POST", path, data),
    create: (path, attributes) => json("POST", path, { attributes }),
    patch: (path, attributes) => json("PATCH", path, { attributes }),
    delete: (path, headers) => call("DELETE", path, undefined, headers),
    scanFile: async (bytes, name = "note.txt", fields = {}) => itemOf(await form("/files", fields, { name, bytes })),
    scanUrl: async (url, fields = {}) => itemOf(await form("/urls", { url, ...fields })),
    async all(path) {
      const { data, links } = await get(path);
      return links.next ? [...data, ...(await this.all(links.next))] : data;
    },
  };
}

export async function v3Member(server, username) {
  const member = await server.member(username);
  return { ...v3Client(server.url, member.token), v1: member };
}
