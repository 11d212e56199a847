import { randomUUID } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { cases, reviewRequests } from "../../src/store/records/desk.ts";
import { idle } from "../hunts/support.ts";
import { succeeding } from "../site/furnished.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { eicar } from "../support/eicar.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";
import { forward, ORG, outsideMail } from "./mails.ts";

const MALICIOUS = { verdict: "malicious", reason: "It asks for gift cards." };
const HARMLESS = { verdict: "harmless", reason: "Our own test file." };
const flagged = () => buildZip({ "a.com": eicar(), "b.txt": uniqueText() });

describe.each(storeKinds)("on %s", (kind) => {
  let server, analyst, owner, other, admin;
  beforeAll(async () => {
    server = await startServer(kind, { ORG_DOMAINS: ORG });
    [analyst, admin] = [await server.analyst("Ana"), await server.admin()];
    [owner, other] = [await server.member("owner"), await server.member("other")];
  });

  const upload = async (member, bytes, fields) =>
    `/files/${(await succeeding(member.upload(bytes, "a.dat", fields))).sha256}`;
  const read = (caller, path) => succeeding(caller.get(path));
  const queue = async (query = "") => (await read(analyst, `/desk/cases?limit=300&${query}`)).items;
  const caseIdOf = (path) => path.replace(/^\/(\w+)s\//, "$1:");
  const stateOf = async (path) => (await read(analyst, `${path}/review`)).case?.state;
  const newsOf = async (member, path) =>
    (await read(member, "/notifications")).items.filter(({ subject }) => path.endsWith(subject.sha256 ?? subject.id));

  test("a decision shows everywhere, is told and audited, and can be withdrawn", async () => {
    const bytes = uniqueText();
    const path = await upload(owner, bytes);
    const sha256 = hashOf(bytes);
    const verdicts = async () => [
      (await read(server.stranger, path)).verdict,
      (await read(other, `/search?q=${sha256}`)).items[0].verdict,
      (await read(owner, `/user_files?userEmail=${owner.email}`)).find(
        ({ digest }) => digest === hashOf(bytes, "sha512").toUpperCase(),
      ).verdict,
    ];
    expect((await owner.put(`${path}/decision`, MALICIOUS)).status).toBe(403);
    expect((await analyst.put(`${path}/decision`, { ...MALICIOUS, reason: " " })).status).toBe(400);

    const decided = await succeeding(analyst.put(`/files/${hashOf(bytes, "md5")}/decision`, MALICIOUS));
    expect(decided).toMatchObject({ securityLevel: 100, decision: { ...MALICIOUS, by: "Ana", reopened: false } });
    expect(await verdicts()).toEqual(Array(3).fill("malicious"));
    expect(JSON.stringify(await read(other, "/search?q=verdict:malicious"))).toContain(sha256);
    expect((await other.page(path)).html).toMatch(/Confirmed malicious.*Ana.*gift cards/s);
    expect(JSON.stringify(await read(server.stranger, path)) + (await server.stranger.page(path)).html).not.toMatch(
      /\bAna\b|gift/,
    );
    expect(await newsOf(owner, path)).toMatchObject([
      { kind: "decision", decision: "malicious", reason: MALICIOUS.reason },
    ]);
    expect((await admin.page("/admin/audit")).html).toContain("gift cards");

    // It outlasts the entry that it was made on.
    await upload(other, bytes);
    await succeeding(owner.delete(path));
    expect(await succeeding(owner.upload(bytes))).toMatchObject({ verdict: "malicious", decision: { by: "Ana" } });

    expect((await succeeding(analyst.delete(`${path}/decision`))).decision).toBeUndefined();
    expect(await verdicts()).toEqual(Array(3).fill("undetected"));
    expect(await newsOf(other, path)).toMatchObject([{ kind: "decision", withdrawn: true }]);
    expect(await stateOf(path)).toBe("open");
    expect((await analyst.delete(`${path}/decision`)).status).toBe(404);
  });

  test("a harmless decision holds through a rescan, until there is new evidence", async () => {
    const bytes = flagged();
    const path = await upload(owner, bytes);
    expect((await queue("cause=flagged")).map(({ id }) => id)).toContain(caseIdOf(path));
    const cleared = await succeeding(analyst.put(`${path}/decision`, HARMLESS));
    expect(cleared).toMatchObject({ verdict: "undetected", securityLevel: 0 });
    expect(cleared.children.map(({ verdict }) => verdict)).toEqual(["undetected", "undetected"]);
    expect((await succeeding(owner.post(`${path}/rescan?wait=100`))).verdict).toBe("undetected");
    expect([(await read(server.stranger, path)).verdict, await stateOf(path)]).toEqual(["undetected", "closed"]);

    await succeeding(analyst.post("/desk/list", { value: hashOf(bytes) }));
    expect(await read(other, path)).toMatchObject({ verdict: "malicious", decision: { reopened: true } });
    expect((await queue("cause=reopened")).map(({ id }) => id)).toEqual([caseIdOf(path)]);
    expect(await newsOf(owner, path)).toMatchObject([{ kind: "verdict", verdict: "malicious" }, { kind: "decision" }]);
    expect((await succeeding(analyst.put(`${path}/decision`, HARMLESS))).verdict).toBe("undetected");
  });

  test("a harmless decision does not vouch for what was not examined", async () => {
    const path = await upload(owner, buildZip([{ name: "a.txt", bytes: randomUUID(), method: 0, flags: 1, crc: 1 }]));
    expect((await succeeding(analyst.put(`${path}/decision`, HARMLESS))).verdict).toBe("incomplete");
  });

  test("a private submission reaches analysts only when asked about, and its decision nobody else", async () => {
    const bytes = flagged();
    const before = await queue();
    const path = await upload(owner, bytes, { private: true });
    expect(await queue()).toEqual(before);
    expect(await server.context.db(cases).get(caseIdOf(path))).toBeUndefined();
    for (const call of [analyst.get(path), analyst.put(`${path}/decision`, HARMLESS), other.post(`${path}/review`)])
      expect((await call).status).toBe(404);
    expect((await admin.post(`${path}/review`)).status).toBe(403);

    await succeeding(owner.post(`${path}/review`, { note: "I opened it" }));
    expect((await queue("cause=asked")).find(({ id }) => id === caseIdOf(path)).note).toBe("I opened it");
    expect((await analyst.get(`${path}/content`)).body).toEqual(bytes);
    expect(JSON.stringify(await read(analyst, "/search?q=type:zip"))).toContain(hashOf(bytes));
    expect((await other.get(path)).status).toBe(404);
    await succeeding(analyst.put(`${path}/decision`, HARMLESS));

    const theirs = await succeeding(other.upload(bytes));
    expect([theirs.verdict, theirs.decision, theirs.history.length]).toEqual(["malicious", undefined, 1]);
    expect(await read(other, `${path}/review`)).toEqual({ requests: [] });
    expect(await newsOf(other, path)).toEqual([]);
    expect([(await read(owner, path)).verdict, await stateOf(path)]).toEqual(["undetected", "open"]);

    for (const member of [owner, other]) await succeeding(member.delete(path));
    expect(await server.context.db(cases).get(caseIdOf(path))).toBeUndefined();
    expect(await server.context.db(reviewRequests).find({ caseId: caseIdOf(path) })).toEqual([]);
  });

  test("analysts share comments on what was sent for review, and making something private ends its case", async () => {
    const path = await upload(owner, flagged(), { private: true });
    await succeeding(owner.post(`${path}/review`));
    await succeeding(admin.post(`${path}/comments`, { text: "Seen before" }));
    expect((await read(analyst, `${path}/comments`)).items).toMatchObject([{ text: "Seen before" }]);
    for (const isPrivate of [false, true]) await succeeding(owner.patch(path, { private: isPrivate }));
    expect((await analyst.get(path)).status).toBe(404);
    expect(await server.context.db(cases).get(caseIdOf(path))).toBeUndefined();
  });

  test("someone who asks about another's URL is told the decision", async () => {
    const path = `/urls/${(await succeeding(owner.submitUrl(`https://${randomUUID()}.example/a`))).id}`;
    await succeeding(other.post(`${path}/review`));
    await succeeding(analyst.patch("/desk/cases", { cases: [caseIdOf(path)], state: "taken" }));
    expect(await queue("mine=true")).toMatchObject([{ id: caseIdOf(path), takenBy: { username: "Ana" } }]);
    expect((await succeeding(analyst.put(`${path}/decision`, MALICIOUS))).verdict).toBe("malicious");
    expect(await newsOf(other, path)).toMatchObject([{ kind: "decision" }]);
    expect(await stateOf(path)).toBe("closed");
    await succeeding(other.post(`${path}/review`, { note: "Are you sure?" }));
    expect(await stateOf(path)).toBe("open");
  });

  test("a campaign is one row and takes one decision, whose sender and link then condemn other mail", async () => {
    const [sender, link] = ["billing@lure.example", "https://pay.lure.example/a,b"];
    const report = async (mail, isAsked = true) => {
      const path = await upload(owner, forward(outsideMail(mail), { from: owner.email }), { private: true });
      if (isAsked) await succeeding(owner.post(`${path}/review`));
      return caseIdOf(path);
    };
    const campaign = [
      await report({ from: sender }),
      await report({ subject: "Your parcel 1234 is being held", text: `See ${link}?id=1` }),
      await report({ subject: "RE: your parcel 99 is being HELD" }),
      await report({ from: sender, text: `Pay at ${link}?id=2` }),
    ];
    await report({ from: sender }, false);
    const apart = await report({});
    const rows = (await queue()).filter(({ subject }) => subject.mail);
    expect(rows.map((row) => row.cases)).toEqual([campaign, [apart]]);
    expect((await queue(`campaign=${rows[0].campaign}`)).map(({ id }) => id)).toEqual(campaign);
    expect((await analyst.page("/desk")).html).toContain("Campaign of 4 mails");
    const last = `/files/${campaign[3].slice(5)}`;
    expect((await read(analyst, `${last}/review`)).listable).toContainEqual({ kind: "sender", value: sender });

    for (const value of [owner.email, ORG, "github.com", "nonsense", hashOf("")])
      expect(
        (await analyst.post("/desk/decisions", { cases: campaign, ...MALICIOUS, list: [value] })).status,
        value,
      ).toBe(400);
    await succeeding(
      analyst.post("/desk/decisions", { cases: campaign, ...MALICIOUS, list: [sender.toUpperCase(), link] }),
    );
    expect(
      (await queue(`campaign=${rows[0].campaign}`)).map(({ state, subject }) => `${state} ${subject.verdict}`),
    ).toEqual(Array(4).fill("closed malicious"));
    const verdictOn = async (mail) =>
      (await succeeding(other.upload(outsideMail(mail), "a.eml", { private: true }))).verdict;
    expect(await verdictOn({ from: sender })).toBe("malicious");
    expect(await verdictOn({ text: `Go to ${link}?id=3` })).toBe("malicious");
    expect(await verdictOn({ from: "other@lure.example", text: "Go to https://pay.lure.example/a" })).toBe(
      "undetected",
    );

    for (const id of campaign) await succeeding(analyst.delete(`/files/${id.slice(5)}/decision`));
    expect(await verdictOn({ from: sender })).toBe("undetected");
    await idle(server);
  });
});
