import { randomBytes } from "node:crypto";
import { text } from "node:stream/consumers";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { assembleEvidence } from "../../src/analysis/notes.ts";
import { deriveFile } from "../../src/analysis/verdict/derive.ts";
import { NO_OVERRIDES } from "../../src/analysis/verdict/overrides.ts";
import { payloadOf } from "../../src/http/json.ts";
import { fileKind } from "../../src/services/files/records.ts";
import { factsOf } from "../../src/services/reports/judge.ts";
import { settle } from "../../src/services/reports/settle.ts";
import { Subject } from "../../src/services/reports/subject.ts";
import { fileCards, fileReports, termSlices } from "../../src/store/records/reports.ts";
import { files } from "../../src/store/records/submissions.ts";
import { itemsOf } from "../hunts/support.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";

const FOLDERS = 400;

describe.each(storeKinds)("a large report on %s", (kind) => {
  let server, admin, member;
  beforeAll(async () => {
    server = await startServer(kind, { RECHECK_DAYS: "0" });
    [admin, member] = [await server.admin(), await server.member()];
  });

  const innerHash = (seed, name) => hashOf(`${seed} ${name}`);

  /** Gives a scanned zip the evidence of 1,600 inner files, which is far quicker than scanning them. */
  function enlarge(sha256, seed, flagged = 1) {
    return Subject.change(server.context, fileKind, sha256, async (file) => {
      const evidence = await file.evidence(file.report());
      const inner = (name, children = []) => {
        const hex = innerHash(seed, name);
        const facts = { pe: { imphash: hex.slice(8, 40) } };
        return {
          ...evidence.children[0],
          name,
          md5: hex.slice(32),
          sha1: hex.slice(20, 60),
          sha256: hex,
          facts,
          children,
        };
      };
      const children = Array.from({ length: FOLDERS }, (_, n) =>
        inner(
          `${n}.zip`,
          ["a", "b", "c"].map((name) => inner(`${n}${name}`)),
        ),
      );
      const findings = children.slice(0, flagged).map((_, n) => {
        const place = { path: `${n}.zip > ${n}c`, node: 4 * n + 4 };
        return {
          engine: "yara",
          name: "Marked",
          level: n === flagged - 1 ? 80 : 10,
          reason: "It is marked.",
          ...place,
        };
      });
      const large = { ...evidence, children, findings };
      await file.putReport(null, large, factsOf(file.report()));
      await settle(file, { entryIds: [] });
      return large;
    });
  }

  const upload = async (options) =>
    (await member.upload(buildZip({ a: uniqueText() }), "many.zip", options)).body.sha256;
  const found = async (who, q) => (await itemsOf(who, `/search?q=${encodeURIComponent(q)}`)).map((row) => row.sha256);

  test("it comes back whole, and is found by any inner file, from a small card", async () => {
    const seed = uniqueText();
    const hex = innerHash(seed, "399c");
    await member.post("/watches", { name: "Inside", text: hex });
    const sha256 = await upload();
    const evidence = await enlarge(sha256, seed);
    expect(JSON.stringify(await itemsOf(member, "/notifications"))).toContain(hex);
    const stored = await Subject.read(server.context, fileKind, sha256);
    expect(stored.report().parts.count).toBeGreaterThan(1);
    expect(await stored.evidence(stored.report())).toEqual(evidence);
    expect(JSON.stringify(await server.context.db(fileCards).findOne({ sha256 })).length).toBeLessThan(4000);

    const { body } = await member.get(`/files/${sha256}`);
    expect(body.children.flatMap(({ children }) => children)).toHaveLength(3 * FOLDERS);
    expect(body.children[0].children.map(({ verdict }) => verdict)).toEqual(["undetected", "undetected", "malicious"]);

    for (const q of [
      hex,
      hex.slice(32),
      `holds:${hex.slice(20, 60)}`,
      `imphash:${hex.slice(8, 40)}`,
      `${hex} ${hashOf("x")}`,
    ])
      expect(await found(member, q), q).toEqual([sha256]);
    expect(await found(member, `many NOT holds:${hex}`)).toEqual([]);
    const { items } = (await member.post("/indicators", { text: `${hex} ${hashOf("x")}` })).body;
    expect(items.map(({ seen }) => Number(seen))).toEqual([1, 0]);
  });

  test("an allowance finds the last of hundreds of flagged files, and strangers read only the outline", async () => {
    const sha256 = await upload();
    await enlarge(sha256, sha256, FOLDERS);
    const { parts } = (await Subject.read(server.context, fileKind, sha256)).report();
    const reads = vi.spyOn(server.context.db(fileReports), "get");
    const answers = await Promise.all(Array.from({ length: 3 }, () => server.stranger.get(`/files/${sha256}`)));
    expect(answers.map(({ body }) => body.verdict)).toEqual(Array(3).fill("malicious"));
    expect(reads.mock.calls.filter(([id]) => id.startsWith(parts.key))).toEqual([]);
    reads.mockRestore();

    await admin.post("/admin/allowed", { value: innerHash(sha256, "399c"), reason: "Ours" });
    await vi.waitFor(async () => expect(await found(member, `${sha256} verdict:undetected`)).toEqual([sha256]), 30_000);
  });

  test("a small report's plot comes back as it was stored", async () => {
    const bytes = Buffer.concat([Buffer.alloc(4096), randomBytes(4096)]);
    const { sha256, entropyProfile } = (await member.upload(bytes)).body;
    expect(entropyProfile.length).toBeGreaterThan(1);
    expect((await member.get(`/files/${sha256}`)).body.entropyProfile).toEqual(entropyProfile);
    expect((await server.stranger.get(`/files/${sha256}`)).body).not.toHaveProperty("entropyProfile");
  });

  test("lists that are read in batches have every row once, in order", async () => {
    const owner = await server.member();
    const { sha256 } = (await owner.upload(uniqueText(), "batched")).body;
    const { db } = server.context;
    const [entry, card] = [await db(files).findOne({ sha256 }), await db(fileCards).findOne({ sha256 })];
    const copies = Array.from({ length: 399 }, (_, n) => ({
      ...entry,
      _id: 1e6 + n,
      sha256: hashOf(`${n}`),
      size: 1e7,
    }));
    await db(files).putMany(copies);
    await db(fileCards).putMany(copies.map(({ _id, sha256 }) => ({ ...card, _id, sha256, entryIds: [_id] })));
    const all = [entry, ...copies];

    const listed = (await owner.get(`/user_files?userEmail=${owner.email}`)).body;
    expect(listed.map(({ _id, status }) => [_id, status])).toEqual(all.map(({ _id }) => [_id, "done"]));
    const { body } = await owner.get("/search/export?q=name:batched&format=json");
    expect(body.items.map((row) => row.sha256)).toEqual(all.map((each) => each.sha256).reverse());
    expect(body.cursor).toBeNull();
  });

  test("a reader who is overtaken gets the new report, and nothing of an old or deleted one is kept", async () => {
    const sha256 = await upload({ private: true });
    await enlarge(sha256, "first");
    expect(await found(await server.member(), innerHash("first", "7a"))).toEqual([]);
    const overtaken = await Subject.read(server.context, fileKind, sha256);
    const { parts } = overtaken.report();
    const { db } = server.context;
    await member.post(`/files/${sha256}/rescan?wait=60`, {});
    const kept = async () => [
      await db(fileReports).count({ subject: sha256 }),
      await db(termSlices).count({ subject: `file:${sha256}` }),
    ];
    expect(await kept()).toEqual([0, 0]);
    overtaken.report().parts = { ...parts, key: "no longer in memory" };
    expect((await overtaken.evidence(overtaken.report())).children).toHaveLength(1);

    await enlarge(sha256, "second");
    expect(await found(member, innerHash("first", "7a"))).toEqual([]);
    expect(await found(member, innerHash("second", "7a"))).toEqual([sha256]);
    await member.delete(`/files/${sha256}`);
    expect(await kept()).toEqual([0, 0]);
  });
});

test("a large answer is streamed as the JSON that it would have been", async () => {
  const file = (name, children = []) => ({ name, source: undefined, facts: { text: 'a "quoted" é\n' }, children });
  const many = Array.from({ length: 1500 }, (_, n) => file(`${n}`));
  const answer = {
    status: "done",
    allowed: undefined,
    findings: [],
    visit: { body: file("a", [file("b", many), file("c")]) },
  };
  const reply = { type: vi.fn() };
  expect(await text(payloadOf(reply, answer))).toBe(JSON.stringify(answer));
  expect(payloadOf(reply, many[0])).toBe(many[0]);
});

test("many findings that were weighed before are weighed again under other overrides, or beside a gap", () => {
  const findings = Array.from({ length: 1000 }, () => ({
    engine: "yara",
    name: "Marked",
    level: 80,
    reason: "",
    path: "",
  }));
  const evidence = { ...assembleEvidence([]), findings };
  const off = { ...NO_OVERRIDES, switchedOff: ["marked"] };
  const withGap = { ...evidence, unscanned: [{ path: "", cause: "limit", reason: "Too large." }] };
  const cases = [
    [evidence, NO_OVERRIDES],
    [evidence, off],
    [withGap, off],
    [evidence, NO_OVERRIDES],
  ];
  expect(cases.map((each) => deriveFile(...each).verdict)).toEqual([
    "malicious",
    "undetected",
    "incomplete",
    "malicious",
  ]);
});
