import { beforeAll, describe, expect, it } from "vitest";
import { uniqueText } from "../support/api.ts";
import { ruleFor } from "../support/intel.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { idsOf, v3Member } from "./wire.ts";

const JOBS = "/intelligence/retrohunt_jobs";
const RULESETS = "/intelligence/hunting_rulesets";
const NOTIFICATIONS = "/intelligence/hunting_notifications";
const PATIENTLY = { timeout: 100_000, interval: 100 };

describe.each(storeKinds)("API v3's collections on %s", (kind) => {
  let server;
  let vt;
  let other;
  /** Oldest and smallest first. */
  const ledgers = [];
  beforeAll(async () => {
    server = await startServer(kind);
    vt = await v3Member(server, "aña");
    other = await v3Member(server, "bo");
    for (let count = 1; count <= 5; count++) {
      ledgers.push((await vt.scanFile(uniqueText("LEDGER ".repeat(count)), `ledger-${count}.txt`)).id);
    }
  });
  const search = (query, more = "") => `/intelligence/search?${new URLSearchParams({ query })}${more}`;

  describe("search", () => {
    it("pages by link as vt-cli does, by cursor as vt-py does, and again from a page's own link", async () => {
      const path = search("name:ledger size:1+", "&limit=2");
      expect(idsOf(await vt.all(path))).toEqual(ledgers.toReversed());
      const first = await vt.get(path);
      const second = await vt.get(`${path}&cursor=${encodeURIComponent(first.meta.cursor)}`);
      expect(idsOf(second.data)).toEqual([ledgers[2], ledgers[1]]);
      expect((await vt.get(second.links.self)).data).toEqual(second.data);
    });

    it("orders, and gives descriptors alone", async () => {
      const descriptors = ledgers.map((id) => ({ type: "file", id }));
      const ordered = (order) => vt.all(search("name:ledger", `&limit=3&descriptors_only=true&order=${order}`));
      for (const order of ["size", "size+", "size%2B", "first_submission_date"]) {
        expect(await ordered(order), order).toEqual(descriptors);
      }
      expect(await ordered("size-")).toEqual(descriptors.toReversed());
    });

    it("finds URLs only where the query asks for them", async () => {
      const url = await vt.scanUrl("https://search.example/");
      expect(await vt.all(search("domain:search.example"))).toEqual([]);
      expect(idsOf(await vt.all(search("entity:url domain:search.example")))).toEqual([url.id]);
    });

    it("finds the one object that a hash, URL, domain or address names", async () => {
      const url = await vt.scanUrl("https://named.example/a");
      const named = [ledgers[0], "https://named.example/a", "named.example", "192.0.2.1", "https://unknown.example/"];
      const found = await Promise.all(named.map((query) => vt.all(`/search?${new URLSearchParams({ query })}`)));
      expect(found.map(idsOf)).toEqual([[ledgers[0]], [url.id], ["named.example"], ["192.0.2.1"], []]);
    });

    it.each([
      ["", "", /query is missing/],
      ["size:huge", "", /size/],
      ["ledger", "&limit=0", /limit/],
      ["ledger", "&order=colour", /order/],
      ["ledger", "&cursor=nonsense", /cursor/],
    ])("refuses %j%s", async (query, more, cause) => {
      const { error } = await vt.get(search(query, more));
      expect(error).toEqual({ code: "InvalidArgumentError", message: expect.stringMatching(cause) });
    });
  });

  it("keeps comments and votes on each type of object", async () => {
    const url = await vt.scanUrl("https://talk.example/");
    for (const path of [`/files/${ledgers[0]}`, url.links.self, "/domains/talk.example", "/ip_addresses/192.0.2.9"]) {
      const { data: comment } = await other.create(`${path}/comments`, { text: "<b>Seen</b> in #mail" });
      expect(comment.attributes).toMatchObject({ text: "<b>Seen</b> in #mail", tags: ["mail"] });
      expect(comment.attributes.html).not.toContain("<b>");
      expect(await vt.all(`${path}/comments`)).toEqual([comment]);
      expect((await vt.get(comment.links.self)).data).toEqual(comment);
      expect((await vt.delete(comment.links.self)).error.code).toBe("ForbiddenError");
      await other.delete(comment.links.self);
      expect(await vt.all(`${path}/comments`)).toEqual([]);

      const { data: vote } = await other.create(`${path}/votes`, { verdict: "malicious" });
      expect(vote.attributes).toMatchObject({ verdict: "malicious", value: -1 });
      expect(await vt.all(`${path}/votes`)).toEqual([vote]);
      const { attributes } = (await vt.get(path)).data;
      expect(attributes).toMatchObject({ total_votes: { harmless: 0, malicious: 1 }, reputation: -1 });
    }
  });

  it("finds a file by a tag in its comments", async () => {
    await vt.create(`/files/${ledgers[1]}/comments`, { text: "Part of #audit" });
    expect(idsOf(await vt.all("/search?query=%23audit"))).toEqual([ledgers[1]]);
  });

  describe("retrohunt", () => {
    const rules = ruleFor("Ledger", "LEDGER LEDGER LEDGER");
    async function finished(attributes) {
      const path = `${JOBS}/${(await vt.create(JOBS, { rules, corpus: "main", ...attributes })).data.id}`;
      await expect.poll(async () => (await vt.get(path)).data.attributes.status, PATIENTLY).toBe("finished");
      return (await vt.get(path)).data;
    }

    it("starts, reports, lists, pages through matches and deletes, as vt-cli asks", async () => {
      const job = await finished();
      expect(job.id).toMatch(/^\w+-\d+$/);
      expect(job.attributes).toMatchObject({ progress: 100, num_matches: 3, scanned_bytes: expect.any(Number) });
      expect(await vt.all(`${JOBS}?filter=status:finished`)).toEqual([job]);
      expect(await vt.all(`${JOBS}?filter=status:running`)).toEqual([]);
      const matches = await vt.all(`${job.links.self}/matching_files?limit=2`);
      expect(idsOf(matches).sort()).toEqual(ledgers.slice(2).sort());
      expect(matches[0].context_attributes).toMatchObject({ rule_name: "Ledger", match_in_subfile: false });
      expect((await other.get(`${job.links.self}/matching_files`)).status).toBe(404);
      await vt.delete(job.links.self);
      expect((await vt.get(job.links.self)).error.code).toBe("NotFoundError");
    });

    it("keeps to a span of time", async () => {
      const end = Date.parse("2020-01-01") / 1000;
      expect((await finished({ time_range: { end } })).attributes).toMatchObject({
        num_matches: 0,
        time_range: { end },
      });
      expect((await finished({ time_range: { start: end } })).attributes.num_matches).toBe(3);
    });

    it("aborts a job that has not run", async () => {
      const idle = await v3Member(await startServer(kind, {}, { work: false }));
      const { data: job } = await idle.create(JOBS, { rules });
      expect(job.attributes.status).toBe("starting");
      await idle.post(`${job.links.self}/abort`);
      expect((await idle.get(job.links.self)).data.attributes.status).toBe("aborted");
    });

    it.each([
      [{ rules: "rule broken {" }, /line 1/i],
      [{ corpus: "goodware" }, /corpus/],
      [{ time_range: { start: 1e15 } }, /span of time/],
    ])("refuses %j", async (attributes, cause) => {
      const { error } = await vt.create(JOBS, { rules, ...attributes });
      expect(error).toEqual({ code: "InvalidArgumentError", message: expect.stringMatching(cause) });
    });
  });

  it("notifies of new files that match a rule set", async () => {
    const { data: ruleset } = await vt.create(RULESETS, { name: "Lures", rules: ruleFor("Lure", "LURE") });
    expect(ruleset.attributes).toMatchObject({ name: "Lures", enabled: true, number_of_rules: 1 });
    const file = await other.scanFile(uniqueText("LURE"));
    await expect.poll(() => vt.all(NOTIFICATIONS), PATIENTLY).toHaveLength(1);
    const [notification] = await vt.all(`${NOTIFICATIONS}?filter=lures&relationships=file`);
    expect(notification.attributes).toMatchObject({ rule_name: "Lure", ruleset_name: "Lures" });
    expect(notification.relationships.file.data.id).toBe(file.id);
    expect((await vt.get(notification.links.self)).data).toEqual(notification);
    expect((await other.get(notification.links.self)).status).toBe(404);
    expect(await vt.all("/intelligence/hunting_notification_files")).toMatchObject([
      { id: file.id, context_attributes: { ruleset_id: ruleset.id, rule_name: "Lure" } },
    ]);
    await vt.delete(`${NOTIFICATIONS}?tag=another`);
    expect(await vt.all(NOTIFICATIONS)).toHaveLength(1);
    await vt.delete(`${NOTIFICATIONS}?tag=lure`);
    expect(await vt.all(NOTIFICATIONS)).toEqual([]);
  });

  it("changes, filters and deletes rule sets", async () => {
    const { data: ruleset } = await vt.create(RULESETS, { name: "Old ones", rules: ruleFor("Old", "OLD") });
    const { data: changed } = await vt.patch(ruleset.links.self, { enabled: false });
    expect(changed.attributes).toMatchObject({ name: "Old ones", rules: ruleset.attributes.rules, enabled: false });
    expect(await vt.all(`${RULESETS}?limit=1&filter=enabled:false+name:"old+ones"`)).toEqual([changed]);
    expect((await vt.patch(ruleset.links.self, { limit: 5 })).error.message).toMatch(/no limit/);
    expect((await other.delete(ruleset.links.self)).status).toBe(404);
    expect((await vt.delete(RULESETS)).error.message).toMatch(/x-confirm-delete/);
    await vt.delete(RULESETS, { "x-confirm-delete": Buffer.from("aña").toString("latin1") });
    expect(await vt.all(RULESETS)).toEqual([]);
  });
});
