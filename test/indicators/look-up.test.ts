import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { itemsOf } from "../hunts/support.ts";
import { succeeding } from "../site/furnished.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { runCommand, spawnCommand } from "../support/command.ts";
import { eicar } from "../support/eicar.ts";
import { temporaryFolder } from "../support/folders.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";
import { LISTED_HASH, LISTED_LINK, mailWith, SENDER, UNSUBMITTED_LINK, withLure } from "./samples.ts";

const lookUp = async (caller, text) => (await succeeding(caller.post("/indicators", { text }))).items;

describe.each(storeKinds)("on %s", (kind) => {
  let server, member, lure, attached, other;
  beforeAll(async () => {
    ({ server, member, lure, attached } = await withLure(kind));
    other = await server.member("other");
  });

  test("an advisory becomes a table of what was seen, where, and what is listed", async () => {
    const url = await succeeding(member.submitUrl("https://www.lure.example/start"));
    const items = await lookUp(
      other,
      `The mails come from Billing[@]sender[.]example, and link to hxxp://pay.lure[.]example/login/.
       * attachment: ${hashOf(attached, "md5").toUpperCase()}
       * the mail: ${lure.sha256}, a loader: ${LISTED_HASH}
       Block lure[.]example, sender[.]example, hxxps://shop[.]example/else and 203.0.113[.]9.`,
    );
    expect(items.map(({ value, kind, seen, listed }) => [value, kind, seen, listed])).toEqual([
      [SENDER, "email", 1, false],
      ["http://pay.lure.example/login/", "url", 1, true],
      [hashOf(attached, "md5"), "md5", 1, false],
      [lure.sha256, "sha256", 1, false],
      [LISTED_HASH, "sha256", 0, true],
      ["lure.example", "domain", 2, false],
      ["sender.example", "domain", 1, false],
      ["https://shop.example/else", "url", 0, false],
      ["203.0.113.9", "ip", 0, false],
    ]);
    expect(items[0]).toMatchObject({
      lastSeenAt: lure.lastSubmittedAt,
      where: [{ sha256: lure.sha256, verdict: "malicious" }],
    });
    expect(items[5].where.map((row) => row.id ?? row.sha256)).toEqual([url.id, lure.sha256]);
    expect(items[7].hostSeen).toBe(true);
    const csv = (await succeeding(other.post("/indicators/export", { text: LISTED_LINK }))).toString();
    expect(csv.split("\r\n")[1]).toMatch(/^"https:\/\/pay.lure.example\/login","url",1,.*,true,"ours.txt"$/);
  });

  test("a private submission is seen by its owner alone", async () => {
    const secret = uniqueText();
    const text = `${hashOf(secret)} secret.example https://secret.example/a https://secret.example/b ${SENDER}`;
    const analyst = await server.analyst();
    const everything = async () => [
      await lookUp(other, text),
      await lookUp(analyst, text),
      await succeeding(other.post("/hash-checks", { hashes: [hashOf(secret)] })),
    ];
    const before = await everything();
    await succeeding(member.upload(mailWith("See https://secret.example/a", secret), "a.eml", { private: true }));
    expect(await everything()).toEqual(before);
    expect((await lookUp(member, text)).map(({ seen }) => seen)).toEqual([1, 1, 1, 0, 2]);
  });

  test("a hash check gives an inner file's own verdict, and what holds it", async () => {
    const zip = await succeeding(member.upload(buildZip({ "a.com": eicar() }), "a.zip"));
    const hashes = [hashOf(eicar(), "sha1"), hashOf(attached)];
    expect((await succeeding(other.post("/hash-checks", { hashes }))).items).toMatchObject([
      { known: { submitted: false, verdict: "malicious" }, inside: [{ sha256: zip.sha256 }] },
      { known: { submitted: false, verdict: "undetected" }, inside: [{ sha256: lure.sha256 }] },
    ]);
  });

  test("a listed URL that nobody submitted is known by its address", async () => {
    const path = (url, id = hashOf(url)) => `/urls/${id}?${new URLSearchParams({ url })}`;
    expect(await succeeding(server.stranger.get(path(UNSUBMITTED_LINK)))).toMatchObject({ verdict: "malicious" });
    expect((await other.get(path("https://unlisted.example/"))).status).toBe(404);
    expect((await other.get(path(UNSUBMITTED_LINK, LISTED_HASH))).status).toBe(404);
  });

  test("a search for several indicators finds any of them, and names those that are listed", async () => {
    const url = await succeeding(member.submitUrl("https://alone.example/a"));
    const found = (q) => succeeding(other.get(`/search?${new URLSearchParams({ q })}`));
    const pasted = await found(`${hashOf(attached)},\nalone[.]example\n${UNSUBMITTED_LINK}`);
    expect(pasted.items.map((row) => row.id ?? row.sha256)).toEqual([url.id, lure.sha256]);
    expect(pasted.listed).toMatchObject([{ value: UNSUBMITTED_LINK, listings: [{ source: "ours.txt" }] }]);
    expect((await found(`${hashOf(attached)} AND alone.example`)).items).toEqual([]);
  });

  test("a watch tells of new submissions that its member may see, until it is deleted", async () => {
    const watcher = await server.member("watcher");
    const inner = uniqueText();
    const text = `watched[.]example ${hashOf(inner, "md5")} ${LISTED_LINK}`;
    const { id } = await succeeding(watcher.post("/watches", { text, name: "Advisory 7" }));
    await succeeding(member.post(`/files/${lure.sha256}/rescan?wait=100`));
    await succeeding(member.upload(uniqueText("https://watched.example/"), "hidden.txt", { private: true }));
    const mail = await succeeding(member.upload(mailWith("See https://cdn.watched.example/a", inner), "b.eml"));
    const url = await succeeding(member.submitUrl("http://watched.example/b"));
    expect(await itemsOf(watcher, "/notifications")).toMatchObject([
      { kind: "sighting", watchId: id, watchName: "Advisory 7", subject: { id: url.id }, count: 1 },
      { subject: { sha256: mail.sha256 }, indicators: [hashOf(inner, "md5"), "watched.example"] },
    ]);
    expect((await watcher.page("/notifications")).html).toContain("holds 2 indicators of your watch");
    expect((await watcher.page(`/indicators/watches/${id}`)).html).toContain("3 indicators: 3 seen, 1 listed");
    expect((await member.get(`/watches/${id}`)).status).toBe(404);

    await succeeding(watcher.delete(`/watches/${id}`));
    await succeeding(member.submitUrl("http://watched.example/c"));
    expect(await itemsOf(watcher, "/notifications")).toEqual([]);
  });

  test("the command reads a file or standard input", async () => {
    const env = { LAZARET_SERVER: server.url, LAZARET_KEY: other.token };
    const path = join(temporaryFolder(), "advisory.txt");
    writeFileSync(path, Buffer.from(`\ufeffBlock ${LISTED_LINK}\r\nand quiet[.]example.`, "utf16le"));
    const piped = spawnCommand(["lookup", "--json"], env);
    piped.stdin.end("quiet[.]example");
    const [fromFile, byAddress] = await Promise.all(
      [path, UNSUBMITTED_LINK].map((each) => runCommand(["lookup", each], env)),
    );
    expect(fromFile.output).toMatch(/login: seen in 1, last .*; listed\n[\s\S]*quiet.example: not seen; not listed/);
    expect(byAddress.output).toContain("is on the list ours.txt");
    expect([fromFile.code, byAddress.code, await piped.ended]).toEqual([1, 1, 0]);
    expect(JSON.parse(piped.output)).toMatchObject([{ value: "quiet.example", seen: 0 }]);
  });
});
