import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { pack } from "../analysis/archives/builders.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { eicar } from "../support/eicar.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";

describe.each(storeKinds)("scanning files on %s", (kind) => {
  const rules = temporaryFolder();
  let server, alice, bob, admin;
  beforeAll(async () => {
    server = await startServer(kind, { RULES_DIR: rules });
    [alice, bob, admin] = await Promise.all([server.member("alice"), server.member("bob"), server.admin()]);
  });

  test("a verdict explains itself, down to the inner file", async () => {
    const { status, body } = await alice.upload(
      buildZip({ "docs/test.com": eicar(), "note.txt": uniqueText() }),
      "mail.zip",
    );
    expect(status).toBe(200);
    expect(body).toMatchObject({
      status: "done",
      verdict: "malicious",
      securityLevel: 100,
      type: "zip",
      unscanned: [],
    });
    expect(body.findings[0]).toMatchObject({
      engine: "yara",
      level: 100,
      path: "docs/test.com",
      reason: expect.stringMatching(/EICAR/),
    });
    expect(body.children).toMatchObject([
      { name: "docs/test.com", sha256: hashOf(eicar()), verdict: "malicious", children: [] },
      { name: "note.txt", verdict: "undetected" },
    ]);
  });

  test("a file is one record under each of its hashes, in any letter case", async () => {
    const bytes = uniqueText();
    const raw = await alice.call("POST", "/files?wait=100&name=raw.txt", bytes, {
      "content-type": "application/octet-stream",
    });
    expect(raw.body).toMatchObject({
      verdict: "undetected",
      names: ["raw.txt"],
      size: bytes.length,
      seenBefore: false,
    });
    for (const algorithm of ["md5", "sha1", "sha256", "sha512"]) {
      const hash = hashOf(bytes, algorithm);
      expect((await bob.get(`/files/${hash.toUpperCase()}`)).body).toMatchObject({
        [algorithm]: hash,
        sha256: hashOf(bytes),
      });
    }
    expect((await bob.get("/files/not-a-hash")).status).toBe(404);
  });

  test("the same content is scanned once, and the second submitter is told", async () => {
    const bytes = uniqueText();
    const first = (await alice.upload(bytes)).body;
    const second = await bob.upload(bytes, "again.txt", { wait: 0 });
    expect(second).toMatchObject({
      status: 200,
      body: { seenBefore: true, analysedAt: first.analysedAt, timesSubmitted: 2 },
    });
  });

  test("strangers, members and submitters each see their share", async () => {
    const bytes = buildZip({ "payroll.com": eicar(), "x.txt": uniqueText() });
    const path = `/files/${(await alice.upload(bytes, "merger.zip")).body.sha256}`;
    const open = (await server.stranger.get(path)).body;
    expect(open).toMatchObject({ verdict: "malicious", findings: [{ name: expect.stringMatching(/EICAR/i) }] });
    expect(JSON.stringify(open) + (await server.stranger.page(path)).html).not.toMatch(/payroll|merger|alice/);
    const members = JSON.stringify((await bob.get(path)).body) + (await bob.page(path)).html;
    expect(members).toMatch(/merger\.zip/);
    expect(members).not.toContain(alice.email);
    const downloads = await Promise.all(
      [server.stranger, bob, alice, admin].map((caller) => caller.get(`${path}/content`)),
    );
    expect(downloads.map(({ status }) => status)).toEqual([401, 403, 200, 200]);
    expect(downloads[2].body.equals(bytes)).toBe(true);
  });

  test.each(["отчёт 報告 📎.txt", 'a"b;c.html', "%41.txt"])(
    "the name %s is kept, and a download is an attachment",
    async (name) => {
      const { body } = await alice.upload(uniqueText("<script>alert(1)</script>"), name);
      expect(body.names).toEqual([name]);
      const { headers } = await alice.get(`/files/${body.sha256}/content`);
      expect(headers.get("content-type")).toBe("application/octet-stream");
      const [, encoded] = /^attachment; filename="[^"]*"; filename\*=UTF-8''(\S+)$/.exec(
        headers.get("content-disposition"),
      );
      expect(decodeURIComponent(encoded)).toBe(name);
    },
  );

  test("a private submission looks absent, also when someone else sends the same bytes", async () => {
    const bytes = uniqueText();
    const path = `/files/${hashOf(bytes)}`;
    await alice.upload(bytes, "secret-plan.pdf.exe", { private: true });
    const absent = await bob.get(`/files/${"0".repeat(64)}`);
    for (const [method, tail] of [
      ["GET", ""],
      ["GET", "/content"],
      ["POST", "/rescan"],
    ]) {
      expect(await bob.call(method, path + tail)).toMatchObject({ status: 404, body: absent.body });
    }
    expect((await bob.delete(path)).status).toBe(404);
    expect((await bob.get(`/search?q=${hashOf(bytes)}`)).body.items).toEqual([]);
    await alice.upload(bytes, "secret-plan.pdf.exe");
    expect((await server.stranger.get(path)).status).toBe(404);

    const { body } = await bob.upload(bytes, "mine.txt");
    expect(body).toMatchObject({
      seenBefore: false,
      timesSubmitted: 1,
      names: ["mine.txt"],
      findings: [],
      history: [{}],
    });
    expect(JSON.stringify(body)).not.toMatch(/secret-plan|alice/);
  });

  test("a later volume of a split archive is incomplete, alone or inside another", async () => {
    const volume = () => Buffer.concat([Buffer.from([0, 0xfe, 0xfd, 1, 2, 3, 0, 0]), randomBytes(2000)]);
    const gap = { cause: "unreadable", reason: expect.stringMatching(/split archive/) };
    for (const name of ["backup.7z.002", "Backup.Z02"]) {
      const { body } = await alice.upload(volume(), name);
      expect(body).toMatchObject({ verdict: "incomplete", unscanned: [gap] });
      const seenByStranger = (await server.stranger.get(`/files/${body.sha256}`)).body;
      expect(seenByStranger).toMatchObject({ verdict: "incomplete", unscanned: [{ cause: "unreadable" }] });
      expect(JSON.stringify(seenByStranger)).not.toMatch(/backup|split/i);
    }
    const wrapped = await alice.upload(buildZip({ "a.zip.003": volume() }), "parts.zip");
    expect(wrapped.body.unscanned).toMatchObject([{ ...gap, path: "a.zip.003" }]);
    expect((await alice.upload(volume(), "table.002")).body.verdict).toBe("undetected");
  });

  test("a misleading name counts for its own submission", async () => {
    const bytes = Buffer.concat([Buffer.from("@echo off\r\nrem "), uniqueText()]);
    expect((await alice.upload(bytes, "invoice.pdf.bat")).body).toMatchObject({
      verdict: "suspicious",
      findings: [{ engine: "names" }],
    });
    expect((await bob.upload(bytes, "hello.bat")).body.verdict).toBe("undetected");
  });

  test("a password given later scans again, opens for its submission only, and is not kept", async () => {
    const password = "k3ep-0ut-0f-the-store";
    const bytes = await pack("zip", [{ "inner.com": eicar() }, `-p${password}`]);
    const path = `/files/${hashOf(bytes)}`;
    const locked = (await alice.upload(bytes, "a.zip", { private: true })).body;
    expect(locked).toMatchObject({ verdict: "incomplete", unscanned: [{ cause: "locked" }] });
    expect((await alice.page(path)).html).toContain("Unlock and scan");
    const unlock = async (guess) => (await alice.post(`${path}/rescan?wait=100`, { password: guess })).body.verdict;
    expect([await unlock("wrong"), await unlock(password), await unlock("wrong again")]).toEqual([
      "incomplete",
      "malicious",
      "malicious",
    ]);
    expect((await alice.post(`${path}/rescan?wait=100`)).body.verdict).toBe("malicious");
    expect((await alice.get("/files")).body.items[0]).toMatchObject({ sha256: hashOf(bytes), verdict: "malicious" });

    expect((await bob.upload(bytes)).body).toMatchObject({ verdict: "incomplete", children: [] });
    expect((await bob.upload(bytes, "b.zip", { password })).body.verdict).toBe("malicious");
    for (const entry of readdirSync(server.env.DATA_DIR, { recursive: true, withFileTypes: true })) {
      // From another process: closing a database's file here would drop this process's locks on it.
      if (entry.isFile())
        expect(execFileSync("cat", [join(entry.parentPath, entry.name)], { maxBuffer: 1e9 }).includes(password)).toBe(
          false,
        );
    }
  });

  test("a rescan uses today's rules, and a listed hash is answered without a file", async () => {
    const [bytes, unseen] = [uniqueText(), uniqueText()];
    const path = `/files/${hashOf(bytes)}`;
    expect((await alice.upload(bytes)).body.verdict).toBe("undetected");
    writeFileSync(
      join(rules, "local.hsb"),
      [bytes, unseen].map((each) => `${hashOf(each)}:${each.length}:Test.Listed\r\n`).join(""),
    );
    const { body } = await bob.post(`${path}/rescan?wait=100`);
    expect(body).toMatchObject({ verdict: "malicious", findings: [{ engine: "hashes" }], rulesOutOfDate: false });
    expect(body.history.map(({ verdict }) => verdict)).toEqual(expect.arrayContaining(["undetected", "malicious"]));
    expect((await server.stranger.get(`/files/${hashOf(unseen)}`)).body).toMatchObject({
      verdict: "malicious",
      submitted: false,
    });
    expect((await bob.page(`/files/${hashOf(unseen)}`)).html).toContain("has not been submitted");
  });

  test("a member's list is paged, newest first", async () => {
    const carol = await server.member();
    for (const name of ["1", "2", "3"]) await carol.upload(uniqueText(), name, { wait: 0 });
    const first = (await carol.get("/files?limit=2")).body;
    const second = (await carol.get(`/files?limit=2&cursor=${first.cursor}`)).body;
    expect([...first.items, ...second.items].map((row) => row.fileName)).toEqual(["3", "2", "1"]);
    expect(second.cursor).toBeNull();
    expect((await carol.get("/files?cursor=x")).status).toBe(400);
  });

  test("a delete that races an upload of the same bytes never leaves an entry without content", async () => {
    for (let round = 0; round < 12; round++) {
      const bytes = uniqueText();
      await alice.upload(bytes, "a", { wait: 0 });
      const delayed = new Promise((resolve) => setTimeout(resolve, round)).then(() =>
        alice.delete(`/files/${hashOf(bytes)}`),
      );
      const [uploaded] = await Promise.all([bob.upload(bytes), delayed]);
      expect(uploaded.body.verdict).toBe("undetected");
      expect((await bob.get(`/files/${hashOf(bytes)}/content`)).body).toEqual(bytes);
    }
  });

  test("everything survives a restart, and a queued scan finishes", async () => {
    const before = await startServer(kind, {}, { work: false });
    const member = await before.member();
    expect(await member.upload(eicar(), "e.com", { wait: 0.1 })).toMatchObject({
      status: 202,
      body: { status: "queued", verdict: null },
    });
    await before.stop();
    await startServer(kind, { ...before.env, PORT: new URL(before.url).port, REQUIRE_LOGIN: "true" });
    expect((await member.get(`/files/${hashOf(eicar())}?wait=100`)).body).toMatchObject({
      verdict: "malicious",
      names: ["e.com"],
    });
    expect((await before.stranger.get(`/files/${hashOf(eicar())}`)).status).toBe(401);
  });
});
