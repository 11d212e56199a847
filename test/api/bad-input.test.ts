import { once } from "node:events";
import { readdirSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { hashOf } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

const LIMIT = 700_000;
const RAW = { "content-type": "application/octet-stream" };
const MULTIPART = { "content-type": "multipart/form-data; boundary=b" };
const FILE_PART = '--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n';

describe.each(storeKinds)("bad input on %s", (kind) => {
  let server, member;
  beforeAll(async () => {
    server = await startServer(kind, { MAX_FILE_SIZE: String(LIMIT), CLIENT_TIMEOUT: "2" });
    member = await server.member();
    await member.call("POST", "/files", "", RAW);
  });
  const spooled = () => readdirSync(join(server.env.DATA_DIR, "tmp"));

  async function expectRefusal(send, status, cause) {
    const stored = async () => (await member.get("/files?limit=300")).body.items.length;
    const before = await stored();
    expect(await send()).toMatchObject({ status, body: { statusMessage: expect.stringMatching(cause) } });
    expect([await stored(), spooled()]).toEqual([before, []]);
  }

  function formOf(...parts) {
    const form = new FormData();
    for (const part of parts) form.append(...part);
    return form;
  }

  test.each([
    ["an empty file", () => member.upload(""), /empty/],
    ["empty raw bytes", () => member.call("POST", "/files", "", RAW), /empty/],
    ["no body", () => member.post("/files"), /file part/],
    ["JSON for a file", () => member.post("/files", { file: "./report.pdf" }), /file part/],
    ["a path in a text field", () => member.post("/files", formOf(["file", "./report.pdf"])), /must be a file part/],
    ["a file under another name", () => member.post("/files", formOf(["upload", new Blob(["a"])])), /no file part/],
    [
      "two files",
      () => member.post("/files", formOf(["file", new Blob(["a"])], ["file", new Blob(["b"])])),
      /one file/,
    ],
    ["an unclear private flag", () => member.upload("a", "a", { private: "maybe" }), /private must be/],
    [
      "a form without its end",
      () => member.call("POST", "/files", `${FILE_PART}abc`, MULTIPART),
      /malformed or broke off/,
    ],
    [
      "a form without a boundary",
      () => member.call("POST", "/files", "abc", { "content-type": "multipart/form-data" }),
      /malformed/,
    ],
    ["a wait that is no number", () => member.upload("a", "a", { wait: "soon" }), /wait must be/],
    [
      "malformed JSON",
      () => member.call("POST", "/urls", '{"url":', { "content-type": "application/json" }),
      /not valid JSON/,
    ],
    ["an array for an object", () => member.post("/urls", []), /JSON object/],
    ["an object for a string", () => member.post("/urls", { url: { $ne: "" } }), /url must be string/],
    ["a number for a string", () => member.post("/urls", { url: 5 }), /url must be string/],
    ["a missing field", () => member.post("/urls", {}), /url is missing/],
    ["words for an address", () => member.post("/urls", { url: "not a url" }), /not a web address/],
  ])("%s is 400, and nothing is stored", (_name, send, cause) => expectRefusal(send, 400, cause));

  test("JSON may come with a byte-order mark, in UTF-16, or under curl's default type", async () => {
    const json = '\ufeff{"url":"bom.example.test"}';
    for (const [body, type] of [
      [Buffer.from(json), "application/json"],
      [Buffer.from(json, "utf16le"), "application/x-www-form-urlencoded"],
    ]) {
      expect((await member.call("POST", "/urls?wait=60", body, { "content-type": type })).body.url).toBe(
        "http://bom.example.test/",
      );
    }
  });

  test("a file one byte past the limit is 413 every time, and no cut copy is kept", async () => {
    for (const size of [LIMIT - 1, LIMIT, LIMIT - 1, LIMIT]) {
      const bytes = Buffer.alloc(size, "a");
      expect((await member.upload(bytes, "a", { wait: 0 })).body).toMatchObject({ size, sha256: hashOf(bytes) });
    }
    for (const size of [LIMIT + 1, LIMIT + 1, 2 * LIMIT, 40 * LIMIT]) {
      const bytes = Buffer.alloc(size, "b");
      await expectRefusal(() => member.upload(bytes), 413, /limit of .*700000 bytes/);
      await expectRefusal(() => member.call("POST", "/files", bytes, RAW), 413, /700000 bytes/);
    }
    const binData = Array(LIMIT + 1).fill(1);
    await expectRefusal(
      () => member.post("/add_file", { userEmail: member.email, fileName: "a", binData }),
      413,
      /700000 bytes/,
    );
  });

  async function begin(type, length, body) {
    const socket = connect(Number(new URL(server.url).port), "127.0.0.1");
    const framing = length ? `content-length: ${length}` : "transfer-encoding: chunked";
    socket.write(
      `POST /api/v1/files HTTP/1.1\r\nhost: x\r\nx-apikey: ${member.token}\r\ncontent-type: ${type}\r\n${framing}\r\n\r\n${body}`,
    );
    return socket.on("error", () => {});
  }

  test("too much is refused before its end, whether or not its length is declared", async () => {
    const chunk = `${(2 * LIMIT).toString(16)}\r\n${"c".repeat(2 * LIMIT)}\r\n`;
    for (const socket of [await begin(RAW["content-type"], 2 ** 30, ""), await begin(RAW["content-type"], 0, chunk)]) {
      expect(String((await once(socket, "data"))[0])).toMatch(/^HTTP\/1.1 413/);
      socket.destroy();
    }
  });

  // A small upload is held in memory, so these are large enough to reach the disk.
  test.each([
    ["raw", RAW["content-type"], "some bytes ".repeat(55_000)],
    ["multipart", MULTIPART["content-type"], `${FILE_PART}${"some bytes ".repeat(55_000)}`],
  ])("a %s upload that breaks off or stalls leaves nothing", async (_name, type, body) => {
    const before = (await member.get("/files?limit=300")).body.items.length;
    for (const breaksOff of [true, false]) {
      const socket = await begin(type, 650_000, body);
      await vi.waitFor(() => expect(spooled()).toHaveLength(1), { timeout: 20_000, interval: 5 });
      if (breaksOff) socket.destroy();
      await once(socket.resume(), "close");
      await vi.waitFor(() => expect(spooled()).toEqual([]), 20_000);
    }
    expect((await member.get("/files?limit=300")).body.items).toHaveLength(before);
  });

  test("an unknown route and a malformed path answer in JSON", async () => {
    expect(await member.get("/nothing")).toMatchObject({ status: 404, body: { statusMessage: expect.any(String) } });
    expect(await member.get("/files/%zz")).toMatchObject({ status: 400, body: { statusMessage: expect.any(String) } });
  });
});
