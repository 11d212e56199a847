import { once } from "node:events";
import { createServer } from "node:http";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { similarityKeys } from "../../src/analysis/hashes/similarity.ts";
import { fileCards } from "../../src/store/records/reports.ts";
import { pe } from "../analysis/programs/build.ts";
import { hashOf } from "../support/api.ts";
import { temporaryFolder } from "../support/folders.ts";
import { writeFiles } from "../support/intel.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";
import { found, labelsOf, prose } from "./samples.ts";

const letter = prose("letter", " http://www.bad.example.test/a and 203.0.113.9 ");
const program = (overlay) => pe({ imports: { "KERNEL32.dll": ["Sleep"] }, overlay });

describe.each(storeKinds)("relations on %s", (kind) => {
  const site = createServer((_request, response) => response.end(letter));
  let server, alice, bob, origin, report;
  beforeAll(async () => {
    await once(site.listen(0, "127.0.0.1"), "listening");
    origin = `http://site.example.test:${site.address().port}`;
    const RULES_DIR = writeFiles(temporaryFolder(), { "blocked.txt": "bad.example.test\n" });
    server = await startServer(kind, { RULES_DIR, URL_FETCH: "on", URL_FETCH_ALLOW: "127.0.0.1/32" });
    server.context.visitOptions.resolve = async () => ["127.0.0.1"];
    [alice, bob] = await Promise.all([server.member("alice"), server.member("bob")]);
    report = (await bob.upload(letter, "letter.txt")).body;
    await bob.upload(prose("other"), "other.txt");
    await bob.upload(program("own"), "own.exe");
    for (const name of ["open", "secret"]) {
      const options = { private: name === "secret" };
      await alice.upload(prose("letter", name), `${name}.txt`, options);
      await alice.upload(buildZip({ [name]: letter }), `${name}.zip`, options);
      await alice.upload(program(name), `${name}.exe`, options);
      await alice.submitUrl(`${origin}/${name}`, options);
    }
    await bob.upload(prose("letter", "open"), "open.txt");
  });
  afterAll(() => site.close().closeAllConnections());
  const listed = async (member, path) => labelsOf((await member.get(path)).body).sort();

  test.each([
    [`/files/${hashOf(letter, "md5")}/containers`, ["open.zip"], "secret.zip"],
    [`/files/${hashOf(letter)}/similar`, ["open.txt"], "secret.txt"],
    [`/files/${hashOf(program("own"))}/same-imphash`, ["open.exe"], "secret.exe"],
    ["/domains/BAD[.]example.test/files", ["letter.txt", "open.zip"], "secret.zip"],
    ["/addresses/203.0.113.9/files", ["letter.txt", "open.zip"], "secret.zip"],
  ])("%s lists each file once, and a private one for its owner alone", async (path, open, secret) => {
    expect(await listed(bob, path)).toEqual(open);
    expect(await listed(alice, path)).toEqual([...open, secret]);
  });

  test.each([`/files/${hashOf(letter)}/served-by`, "/domains/example.test/urls", "/addresses/127.0.0.1/urls"])(
    "%s lists URLs, and a private one for its owner alone",
    async (path) => {
      expect(await listed(bob, path)).toEqual([`${origin}/open`]);
      expect(await listed(alice, path)).toEqual([`${origin}/open`, `${origin}/secret`]);
    },
  );

  test("the pages leave private entries out too, and a private file has no relations for others", async () => {
    for (const path of [`/files/${report.sha256}/relations`, "/domains/example.test", "/addresses/203.0.113.9"]) {
      expect((await alice.page(path)).html).toContain("secret.zip");
      expect((await bob.page(path)).html).not.toContain("secret");
    }
    for (const relation of ["containers", "similar", "same-imphash", "served-by", "mentions"]) {
      expect((await bob.get(`/files/${hashOf(program("secret"))}/${relation}`)).status).toBe(404);
    }
  });

  test("similar files carry their scores, and digests are searched with a threshold", async () => {
    const [similar] = (await bob.get(`/files/${report.sha256}/similar`)).body.items;
    expect(similar.ssdeepScore).toBeGreaterThan(80);
    expect(similar.tlshDistance).toBeLessThan(30);
    expect(await found(bob, `ssdeep:"${report.ssdeep}"`)).toEqual(["open.txt", "letter.txt"]);
    expect(await found(bob, `ssdeep:"${report.ssdeep} 100"`)).toEqual(["letter.txt"]);
    expect(await found(bob, `tlsh:${report.tlsh.toLowerCase()}`)).toEqual(["open.txt", "letter.txt"]);
    expect(await found(bob, `type:text NOT tlsh:${report.tlsh}`)).toEqual(["other.txt"]);
  });

  test("a crowd that shares one key, private or not, hides no close relative", async () => {
    const entries = server.context.db(fileCards);
    const [entry] = await entries.find({ sha256: report.sha256 });
    const [key] = similarityKeys(report);
    const crowd = Array.from({ length: 700 }, (_, n) => ({
      ...entry,
      _id: 1e6 + n,
      sha256: hashOf(`crowd ${n}`),
      type: "crowd",
      terms: [key],
      userId: alice.email,
      private: n % 2 === 0,
    }));
    await entries.putMany(crowd);
    expect(await listed(bob, `/files/${report.sha256}/similar`)).toEqual(["open.txt"]);
    await entries.delete({ type: "crowd" });
  });

  test("an imphash is searched", async () => {
    const { imphash } = (await bob.get(`/files/${hashOf(program("own"))}`)).body.facts.pe;
    expect(await found(bob, `imphash:${imphash.toUpperCase()}`)).toEqual(["open.exe", "own.exe"]);
  });

  test("the addresses in a file include those of its inner files", async () => {
    expect((await bob.get(`/files/${hashOf(buildZip({ open: letter }))}/mentions`)).body).toEqual({
      urls: ["http://www.bad.example.test/a"],
      domains: ["www.bad.example.test"],
      addresses: ["203.0.113.9"],
    });
  });

  test("a host has a verdict only where a list speaks against it", async () => {
    const standing = async (path) => (await bob.get(path)).body;
    expect(await standing("/domains/WWW.bad.example.test.")).toMatchObject({
      name: "www.bad.example.test",
      verdict: "malicious",
      findings: [{ name: "Listed.Domain" }],
    });
    expect(await standing("/domains/good.example.test")).toMatchObject({ checked: true, verdict: null });
    expect(await standing("/addresses/2001:DB8:0::1")).toMatchObject({ name: "2001:db8::1", checked: false });
    for (const path of ["/domains/a%20b", "/domains/203.0.113.9", "/addresses/example.test"]) {
      expect((await bob.get(path)).status).toBe(400);
    }
  });
});
