import { execFile } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { connect } from "../../src/cli/remote.ts";
import { packagePath } from "../../src/package.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { eicar } from "../support/eicar.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startServer } from "../support/server.ts";

const cwd = temporaryFolder();
const XDG_CACHE_HOME = temporaryFolder();
let server;
let member;
beforeAll(async () => {
  server = await startServer("sqlite", { MAX_FILE_SIZE: "2MB" });
  member = await server.member();
});

function lazaret(args, env = { LAZARET_KEY: member.token }) {
  const options = { cwd, env: { FEEDS: "off", URL_FETCH: "off", XDG_CACHE_HOME, ...env } };
  return new Promise((resolve) => {
    execFile(process.execPath, [packagePath("dist/cli/main.js"), ...args], options, (error, out, err) =>
      resolve({ code: error?.code ?? 0, out, err }),
    );
  });
}

function write(name, bytes) {
  writeFileSync(join(cwd, name), bytes);
  return bytes;
}

describe("scan --server", () => {
  it("prints and ends as the local scan does", async () => {
    mkdirSync(join(cwd, "mail"));
    write("mail/a.gz", gzipSync(eicar()));
    write("mail/empty", "");
    write("mail/long.txt", "A harmless line.\n".repeat(70_000));
    writeFileSync(Buffer.concat([Buffer.from(join(cwd, "mail/latin-")), Buffer.of(0xe9)]), "hello");
    const paths = ["gone.zip", "mail", "/dev/null"];
    const [here, there] = await Promise.all([
      lazaret(["scan", ...paths]),
      lazaret(["scan", "--server", server.url, ...paths]),
    ]);
    expect(there.out).toMatch(/^gone\.zip: error: no such file.*\nmail\/a\.gz: malicious/);
    expect(there.out).toBe(here.out);
    expect(there.err).toMatch(/6 files in .*: 1 malicious, 3 undetected, 2 errors/);
    expect([here.code, there.code]).toEqual([1, 1]);
  });

  it("goes on after a refused file or URL, and keeps private what it is told to", async () => {
    write("large", Buffer.alloc(20_000_000));
    const sha256 = hashOf(write("note", uniqueText()));
    const flags = ["--server", server.url, "--key", member.token, "--json", "--private"];
    const { code, out } = await lazaret(["scan", ...flags, "large", "http://", "hxxps[:]//a[.]example/b", "note"], {});
    expect(JSON.parse(out)).toMatchObject([
      { path: "large", error: expect.stringContaining("limit") },
      { path: "http://", error: expect.any(String) },
      { url: "https://a.example/b", verdict: "undetected", submissions: [{ private: true }] },
      { path: "note", sha256, status: "done", submissions: [{ private: true }] },
    ]);
    expect(code).toBe(2);
  });

  it("says once that the key is wrong", async () => {
    const result = await lazaret(["scan", "--server", server.url, "."], { LAZARET_KEY: "wrong" });
    expect(result).toMatchObject({ code: 2, out: "", err: expect.stringMatching(/^[^\n]*valid API key[^\n]*\n$/) });
  });

  it("sends nothing without the flag, whatever the environment says", async () => {
    const sha256 = hashOf(write("mine", uniqueText()));
    const env = { LAZARET_SERVER: server.url, LAZARET_KEY: member.token };
    const { out } = await lazaret(["scan", "mine", "https://a.example/"], env);
    expect(out).toBe("mine: undetected\nhttps://a.example/: error: checking a URL needs --server\n");
    expect((await member.get(`/files/${sha256}`)).status).toBe(404);
  });

  it("waits as long as a 429 asks, then sends the whole file again", async () => {
    const received = [];
    const busy = createServer(async (request, response) => {
      received.push({ at: Date.now(), body: await text(request) });
      response.writeHead(received.length === 1 ? 429 : 200, { "retry-after": "1", connection: "close" }).end("{}");
    });
    await new Promise((resolve) => busy.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => busy.close());
    await connect({ server: `http://127.0.0.1:${busy.address().port}` }, {}).submitFile({ file: new Blob(["whole"]) });
    expect(received.map(({ body }) => body.includes("\r\nwhole\r\n"))).toEqual([true, true]);
    expect(received[1].at - received[0].at).toBeGreaterThan(900);
  });
});

describe("lookup", () => {
  it("finds hashes and URLs however they are written, with no key, and submits nothing", async () => {
    const md5 = (await member.upload(eicar(), "test.com")).body.md5.toUpperCase();
    await member.submitUrl("https://known.example/a");
    const asked = ["0".repeat(64), md5, "not a url", "hxxps://KNOWN[.]example/a", "https://new.example/"];
    const { code, out } = await lazaret(["lookup", ...asked], { LAZARET_SERVER: server.url });
    const heads = out.split("\n").filter((line) => /^\S/.test(line));
    const outcomes = ["error", "malicious", "error", "undetected", "error"];
    expect(heads).toEqual(asked.map((typed, index) => expect.stringContaining(`${typed}: ${outcomes[index]}`)));
    expect(out).not.toContain("undefined");
    expect(code).toBe(1);
    expect((await member.get("/url_info?urlAddress=https://new.example/")).status).toBe(404);
  });

  it.each([
    [[], "Name the server"],
    [["--server", "lazaret.example"], "starts with http"],
  ])("with %j explains what it needs", async (flags, message) => {
    const result = await lazaret(["lookup", ...flags, "a.example"]);
    expect(result).toMatchObject({ code: 2, err: expect.stringContaining(message) });
  });
});

it("every command answers --help", async () => {
  const names = (await lazaret(["--help"])).out.match(/(?<=^ {2})\w+/gm);
  expect(names).toEqual(expect.arrayContaining(["serve", "scan", "lookup", "feeds"]));
  for (const name of names) {
    const usage = expect.stringContaining(`Usage: lazaret ${name}`);
    expect(await lazaret([name, "--help"])).toMatchObject({ code: 0, out: usage });
  }
});
