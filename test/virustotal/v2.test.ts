import { beforeAll, describe, expect, it } from "vitest";
import { hashOf, uniqueText } from "../support/api.ts";
import { inFastTime } from "../support/clock.ts";
import { eicar } from "../support/eicar.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";

function v2Client(server, apikey) {
  async function ask(path, init) {
    const response = await fetch(`${server.url}/vtapi/v2${path}`, init);
    return { status: response.status, body: response.status === 204 ? undefined : await response.json() };
  }
  const get = (path, fields) => ask(`${path}?${new URLSearchParams({ apikey, ...fields })}`);
  return {
    get,
    post: (path, fields) => ask(path, { method: "POST", body: new URLSearchParams({ apikey, ...fields }) }),
    /** The key comes last, after the file. */
    scan(bytes, fields = {}) {
      const body = new FormData();
      body.set("file", new Blob([bytes]), "sample.bin");
      for (const [name, value] of Object.entries({ ...fields, apikey })) body.set(name, value);
      return ask("/file/scan", { method: "POST", body });
    },
    async report(kind, { body: { scan_id } }) {
      for (;;) {
        const { body } = await get(`/${kind}/report`, { resource: scan_id });
        if (body.response_code !== -2) return body;
      }
    },
  };
}

describe.each(storeKinds)("API v2 on %s", (kind) => {
  let server;
  let vt;
  beforeAll(async () => {
    server = await startServer(kind);
    vt = v2Client(server, (await server.member()).token);
  });

  it("scans a file, and answers Wazuh's look-up by MD5 with each field that it reads", async () => {
    const bytes = eicar();
    const accepted = await vt.scan(bytes);
    expect(accepted.body).toMatchObject({ response_code: 1, resource: hashOf(bytes), md5: hashOf(bytes, "md5") });
    await vt.report("file", accepted);
    const { body } = await vt.get("/file/report", { resource: accepted.body.md5 });
    expect(body).toMatchObject({
      response_code: 1,
      positives: 1,
      total: Object.keys(body.scans).length,
      sha1: hashOf(bytes, "sha1"),
      scan_date: expect.stringMatching(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/),
      permalink: `${server.url}/files/${hashOf(bytes)}`,
      scans: { yara: { detected: true, result: expect.stringMatching(/eicar/i) }, hashes: { detected: false } },
    });
    expect((await fetch(body.permalink)).status).toBe(200);
  });

  it("answers several resources in their order, the unknown ones with code 0", async () => {
    const { sha1 } = await vt.report("file", await vt.scan(uniqueText()));
    const resources = [hashOf("never sent"), sha1.toUpperCase(), "nonsense"];
    for (const path of ["/file/report", "/file/rescan"]) {
      const { body } = await vt.post(path, { resource: resources.join(", ") });
      expect(body.map((each) => [each.resource, each.response_code])).toEqual(
        resources.map((each, at) => [each, at % 2]),
      );
    }
  });

  it("does not pass a file that could not be examined as clean", async () => {
    const locked = buildZip([{ name: "a.txt", bytes: uniqueText(), packed: Buffer.alloc(64, 7), flags: 1 }]);
    const report = await vt.report("file", await vt.scan(locked));
    expect(report).toMatchObject({
      verbose_msg: expect.stringMatching(/unchecked/),
      lazaret: { verdict: "incomplete" },
    });
    expect(report.scans.yara).toMatchObject({ detected: false, result: "failure" });
  });

  it("scans URLs a line at a time, and a bad line costs only itself", async () => {
    const { body } = await vt.post("/url/scan", { url: "http://One.example\r\nhttp://\r\nhttp://two.example/a,b\r\n" });
    expect(body.map((each) => each.response_code)).toEqual([1, -1, 1]);
    const report = await vt.report("url", { body: body[0] });
    expect(report).toMatchObject({ response_code: 1, url: "http://one.example/", positives: 0 });
    expect((await vt.get("/url/report", { resource: "http://ONE.example" })).body.scan_id).toBe(report.scan_id);
  });

  it("submits an unknown URL only with scan=1", async () => {
    const resource = "http://three.example/";
    expect((await vt.get("/url/report", { resource, scan: "0" })).body.response_code).toBe(0);
    const accepted = await vt.get("/url/report", { resource, scan: "1" });
    expect(await vt.report("url", accepted)).toMatchObject({ response_code: 1, url: resource });
  });

  it("keeps a private submission from others", async () => {
    const { sha256, scan_id } = await vt.report("file", await vt.scan(uniqueText(), { private: "1" }));
    const other = v2Client(server, (await server.member()).token);
    const { body } = await other.get("/file/report", { resource: `${sha256},${scan_id}` });
    expect(body.map((each) => each.response_code)).toEqual([0, 0]);
  });

  it("answers a wrong key with 403 and stores nothing, and bad arguments with 400", async () => {
    const bytes = uniqueText();
    for (const wrong of [v2Client(server, "wrong"), v2Client(server, "")]) {
      expect((await wrong.scan(bytes)).status).toBe(403);
      expect((await wrong.get("/file/report", { resource: hashOf(bytes) })).status).toBe(403);
    }
    expect((await vt.get("/file/report", { resource: hashOf(bytes) })).body.response_code).toBe(0);
    expect(await vt.get("/file/report")).toMatchObject({ status: 400, body: { verbose_msg: "resource is missing." } });
    expect((await vt.get("/file/report", { resource: "a,".repeat(26) })).status).toBe(400);
    expect(await vt.get("/file/behaviour")).toMatchObject({ status: 404, body: { response_code: -1 } });
  });

  it("says -2 of a queued scan_id, but 0 of its hash, and 204 when the queue is full", async () => {
    const idle = await startServer(kind, { RATE_LIMIT: "on", MAX_QUEUED_PER_USER: "1" }, { work: false });
    const waiting = v2Client(idle, (await idle.member()).token);
    const { scan_id, md5 } = (await waiting.scan(uniqueText())).body;
    const { body } = await inFastTime(() => waiting.get("/file/report", { resource: `${scan_id},${md5}` }));
    expect(body.map((each) => each.response_code)).toEqual([-2, 0]);
    expect((await waiting.scan(uniqueText())).status).toBe(204);
  });
});
