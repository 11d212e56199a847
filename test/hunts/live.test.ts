import { beforeAll, describe, expect, test } from "vitest";
import { hunting } from "../../src/services/hunts/feature.ts";
import { jobs } from "../../src/store/records/coordination.ts";
import { huntResults, liveHunts } from "../../src/store/records/hunts.ts";
import { notifications } from "../../src/store/records/notifications.ts";
import { files } from "../../src/store/records/submissions.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";
import { bellCount, ended, eventually, idle, itemsOf, lockedZip, namesIn, newMarker, watch } from "./support.ts";

describe.each(storeKinds)("live hunts on %s", (kind) => {
  let server;
  beforeAll(async () => {
    server = await startServer(kind, { HUNT_MAX_MATCHES: "3" });
  });
  async function submit(member, ...upload) {
    await member.upload(...upload);
    await idle(server);
  }

  test("lists and tells each new match once", async () => {
    const [sender, hunter] = [await server.member(), await server.member()];
    const { marker, rules } = newMarker();
    await submit(sender, uniqueText(marker), "earlier.txt");
    const path = await watch(hunter, rules, { name: "Lures" });
    const zip = buildZip({ "lure.txt": marker });
    await submit(sender, zip, "mail.zip");
    await submit(await server.member(), zip, "the same.zip");
    await submit(sender, uniqueText());
    await submit(sender, lockedZip(), "locked.zip");
    const entry = await server.context.db(files).findOne({ sha256: hashOf(zip) });
    await hunting.fileJudged(server.context, { entry, before: null });
    await idle(server);

    const results = await itemsOf(hunter, `${path}/results`);
    expect(results).toMatchObject([{ file: { fileName: "mail.zip" }, hits: [{ rule: "Marked", path: "lure.txt" }] }]);
    expect(await namesIn(hunter, `${path}/results?show=incomplete`)).toEqual(["locked.zip"]);
    expect(await itemsOf(hunter, "/notifications")).toMatchObject([
      { kind: "match", huntName: "Lures", rules: ["Marked"], read: false, subject: { fileName: "mail.zip" } },
    ]);
    expect(await itemsOf(sender, "/notifications")).toEqual([]);
    for (const refused of [
      sender.get(path),
      sender.patch(path, { enabled: false }),
      sender.delete(path),
      sender.get(`${path}/results`),
      sender.delete(`${path}/results`),
      sender.delete(`/live-hunt-results/${results[0].id}`),
    ]) {
      expect((await refused).status).toBe(404);
    }
    await hunter.delete(`/live-hunt-results/${results[0].id}`);
    expect((await hunter.get(path)).body).toMatchObject({ matches: 0, incomplete: 1 });
    await hunter.delete(path);
    for (const collection of [huntResults, notifications, liveHunts]) {
      expect(await server.context.db(collection).count({ userId: hunter.email })).toBe(0);
    }
  });

  test("is switched off, edited and switched on, and keeps its newest matches", async () => {
    const member = await server.member();
    const [old, fresh] = [newMarker(), newMarker()];
    const path = await watch(member, old.rules, { name: "Mine" });
    await member.patch(path, { enabled: false });
    await submit(member, uniqueText(old.marker), "while off");
    expect((await member.patch(path, { rules: "rule {" })).status).toBe(400);
    expect((await member.patch(path, { rules: fresh.rules })).body).toMatchObject({ name: "Mine", enabled: false });
    await member.patch(path, { enabled: true });
    await submit(member, uniqueText(old.marker), "old rule");
    expect(await namesIn(member, `${path}/results`)).toEqual([]);
    for (const name of ["a", "b", "c", "d"]) await submit(member, uniqueText(fresh.marker), name);
    expect(await namesIn(member, `${path}/results`)).toEqual(["d", "c", "b"]);
    await member.post("/delete_user", { userEmail: member.email });
    for (const collection of [huntResults, notifications, liveHunts]) {
      expect(await server.context.db(collection).count({ userId: member.email })).toBe(0);
    }
  });

  test("a file that is private, or made so later, leaves no trace", async () => {
    const [owner, hunter] = [await server.member(), await server.member()];
    const { marker, rules } = newMarker();
    const [own, theirs] = [await watch(owner, rules), await watch(hunter, rules)];
    const seen = async () => ({
      names: await namesIn(hunter, `${theirs}/results`),
      matches: (await hunter.get(theirs)).body.matches,
      told: (await itemsOf(hunter, "/notifications")).length,
      bell: await bellCount(hunter),
    });
    const later = uniqueText(marker);
    await submit(owner, uniqueText(marker), "secret.txt", { private: true });
    await submit(owner, later, "open.txt");
    expect(await seen()).toEqual({ names: ["open.txt"], matches: 1, told: 1, bell: 1 });
    await submit(owner, later, "open.txt", { private: true });
    expect(await seen()).toEqual({ names: [], matches: 0, told: 0, bell: 0 });
    expect(await namesIn(owner, `${own}/results`)).toEqual(["open.txt", "secret.txt"]);
    await submit(await server.member(), later, "published.txt");
    expect(await seen()).toEqual({ names: ["published.txt"], matches: 1, told: 1, bell: 1 });
  });
});

test("hunts whose jobs were lost are taken up again", async () => {
  const server = await startServer("sqlite", {}, { work: false });
  const { context } = server;
  const member = await server.member();
  const { marker, rules } = newMarker();
  const path = await watch(member, rules);
  await member.upload(uniqueText(marker), "lure.txt", { wait: 0 });
  const { id } = (await member.post("/hunts", { rules })).body;
  await hunting.fileJudged(context, { entry: await context.db(files).findOne({}), before: null });
  await context.db(jobs).delete({});
  server.work();
  expect(await ended(member, id)).toMatchObject({ status: "finished", matches: 1 });
  await eventually(async () => expect(await namesIn(member, `${path}/results`)).toEqual(["lure.txt"]));
  await server.stop();
});
