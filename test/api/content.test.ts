import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { findStrings, STRING_OVERHANG } from "../../src/services/files/content-strings.ts";
import { lockedZip } from "../../src/services/files/locked-zip.ts";
import { auditEvents } from "../../src/store/records/accounts.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

const MIB = 1024 * 1024;
const wide = (text) => Buffer.from(text, "utf16le");
const source = (name, bytes = Buffer.from(name)) => ({
  name,
  size: bytes.length,
  open: async () => Readable.from([bytes]),
});

describe.each(storeKinds)("on %s", (kind) => {
  let server;
  let ana;
  let path;
  const bytes = Buffer.alloc(3 * MIB, 0xff);
  bytes.write("first string\0abc\0");
  wide("wide text").copy(bytes, 101);
  wide("big-endian").swap16().copy(bytes, 200);
  bytes.write("across the window's edge", MIB - 5);
  bytes.write("the end", bytes.length - 7);
  beforeAll(async () => {
    server = await startServer(kind);
    ana = await server.member();
    path = `/files/${(await ana.upload(bytes, "../sample.bin")).body.sha256}`;
  });

  test("strings are paged by offset, in bounded reads", async () => {
    const read = vi.spyOn(server.context.store.contents, "read");
    const strings = [];
    for (let offset = 0; offset !== null; ) {
      const { body } = await ana.get(`${path}/strings?limit=2&offset=${offset}`);
      strings.push(...body.items);
      offset = body.nextOffset;
    }
    expect(strings).toEqual([
      { offset: 0, encoding: "ascii", text: "first string" },
      { offset: 101, encoding: "utf-16", text: "wide text" },
      { offset: 200, encoding: "utf-16", text: "big-endian" },
      { offset: MIB - 5, encoding: "ascii", text: "across the window's edge" },
      { offset: bytes.length - 7, encoding: "ascii", text: "the end" },
    ]);
    expect(Math.max(...read.mock.calls.map(([, { start, end }]) => end - start))).toBe(MIB + STRING_OVERHANG);
    read.mockRestore();
    expect((await ana.get(`${path}/strings?minLength=3`)).body.items[1].text).toBe("abc");
  });

  test("the hex view gives the stretch asked for", async () => {
    const { length: size } = bytes;
    expect((await ana.get(`${path}/hex?offset=1&length=2`)).body).toEqual({
      size,
      offset: 1,
      nextOffset: 3,
      hex: "6972",
    });
    expect((await ana.get(`${path}/hex?offset=${size - 1}`)).body).toMatchObject({ nextOffset: null, hex: "64" });
    expect((await ana.get(`${path}/hex?offset=${size}`)).body.statusMessage).toMatch(/past the end/);
    for (const query of ["offset=-1", "offset=x", "length=0", "length=65537"])
      expect((await ana.get(`${path}/hex?${query}`)).status).toBe(400);
  });

  test("only those who may have the bytes look inside, and each look is audited", async () => {
    const [bob, admin] = [await server.member(), await server.admin()];
    const hidden = `/files/${(await ana.upload(uniqueText(), "a.txt", { private: true })).body.sha256}`;
    for (const end of ["strings", "hex", "download.zip"]) {
      const answers = [server.stranger, bob, admin].map((caller) => caller.get(`${path}/${end}`));
      answers.push(bob.get(`${hidden}/${end}`));
      expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([401, 403, 200, 404]);
    }
    for (const end of ["content", "content?view=hex", "download.zip"]) {
      const pages = [await bob.page(`${path}/${end}`), await bob.page(`${hidden}/${end}`)];
      expect(pages.map(({ status }) => status)).toEqual([403, 404]);
    }
    const events = await server.context
      .db(auditEvents)
      .find({ userId: admin.email, subject: hashOf(bytes) }, { order: ["_id"] });
    expect(events.map(({ action }) => action)).toEqual(["file-read", "file-read", "file-downloaded"]);
  });

  test("the locked zip holds the file, as our own scanner finds", async () => {
    const { body, headers } = await ana.get(`${path}/download.zip`);
    expect([headers.get("content-type"), Number(headers.get("content-length"))]).toEqual([
      "application/zip",
      body.length,
    ]);
    expect(body.includes("first string")).toBe(false);
    const { children } = (await ana.upload(body, "a.zip", { password: "infected" })).body;
    expect(children).toMatchObject([{ name: "sample.bin", sha256: hashOf(bytes) }]);
  });

  test("a check of hashes knows nothing of another member's private file", async () => {
    const bob = await server.member();
    const hidden = (await ana.upload(uniqueText(), "a.txt", { private: true })).body.sha256;
    const { items } = (await bob.post("/hash-checks", { hashes: [hashOf(bytes, "md5").toUpperCase(), hidden] })).body;
    expect(items).toMatchObject([{ known: { status: "done", submitted: true } }, { hash: hidden, known: null }]);
    expect((await bob.post("/hash-checks", { hashes: [hidden, "x"] })).body.statusMessage).toMatch(/number 2/);
  });
});

test("paging neither repeats, skips nor cuts a string", () => {
  const text = fc.oneof(
    fc.string(),
    fc.nat(2100).map((length) => "x".repeat(length)),
  );
  const piece = fc.oneof(
    text.map((each) => Buffer.from(each)),
    text.map(wide),
    fc.uint8Array(),
  );
  const property = fc.property(
    fc.array(piece),
    fc.integer({ min: 50, max: 3000 }),
    fc.nat(3),
    (pieces, window, more) => {
      const bytes = Buffer.concat(pieces);
      const paged = [];
      for (let at = 0; at < bytes.length; ) {
        const page = findStrings(bytes.subarray(at, at + window + STRING_OVERHANG), {
          window,
          limit: 1 + more,
          minLength: 5,
        });
        paged.push(...page.strings.map((string) => ({ ...string, offset: at + string.offset })));
        at += page.covered;
      }
      expect(paged).toEqual(findStrings(bytes, { window: Infinity, limit: Infinity, minLength: 5 }).strings);
    },
  );
  fc.assert(property, { seed: 5, numRuns: 200 });
  const { strings } = findStrings(Buffer.alloc(2002, "x"), { window: MIB, limit: 9, minLength: 5 });
  expect(strings.map((string) => string.text.length)).toEqual([1000, 1002]);
});

test("writing a locked zip gives other work its turns, and refuses what would not fit", async () => {
  let turns = 0;
  let isWriting = true;
  const count = () => isWriting && setImmediate(() => count(turns++));
  count();
  await buffer(lockedZip([source("a", Buffer.alloc(2 * MIB))]).stream);
  isWriting = false;
  expect(turns).toBeGreaterThanOrEqual(30);
  expect(() => lockedZip([{ ...source("a"), size: 2 ** 32 }])).toThrow(/less than 4 GB/);
});
