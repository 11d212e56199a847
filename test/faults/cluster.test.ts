import { describe, expect, onTestFinished, test } from "vitest";
import { apiClient, hashOf, uniqueText } from "../support/api.ts";
import { inconsistencies } from "../support/audit.mjs";
import { runCommand } from "../support/command.ts";
import { temporaryFolder } from "../support/folders.ts";
import { ruleFor } from "../support/intel.ts";
import { newMember, PASSWORD } from "../support/server.ts";
import { storeEnv, storeKinds } from "../support/stores.ts";
import { Traffic } from "../support/traffic.mjs";
import { kill, moreVerdicts, SLOW, trafficRules, until, web, worker } from "./processes.ts";

/** Each call gives the settings of one more machine: the database is all that they share. */
function machines(more = {}) {
  const { MONGODB_URL } = storeEnv("mongodb");
  return () => ({ MONGODB_URL, DATA_DIR: temporaryFolder(), RULES_DIR: trafficRules(), ...more });
}

const twice = (start, machine) => Promise.all([start(machine()), start(machine())]);

describe.skipIf(!storeKinds.includes("mongodb"))("two web and two worker processes", { timeout: SLOW }, () => {
  test("share tokens, waits, rules and the queue, and record each job once", async () => {
    const machine = machines();
    const [a, b] = await twice(web, machine);
    const onA = await newMember(a.url);
    const onB = apiClient(b.url, onA.token);
    const samples = Array.from({ length: 30 }, () => uniqueText());
    await Promise.all(samples.flatMap((bytes) => [onA, onB].map((side) => side.upload(bytes, "a", { wait: 0 }))));
    const reports = Promise.all(samples.map((bytes) => onB.get(`/files/${hashOf(bytes)}?wait=300`)));
    const workers = await twice(worker, machine);
    for (const { body } of await reports) {
      expect(body).toMatchObject({ verdict: "undetected", timesSubmitted: 2, submissions: [{}], history: [{}] });
    }

    await runCommand(["admin", onA.email], machine());
    expect((await onA.put("/admin/rules/ours", { source: ruleFor("Ours", "our own marker") })).status).toBe(200);
    const isCaught = async () =>
      expect((await onB.upload(uniqueText("our own marker"))).body.findings).toMatchObject([{ name: "Ours" }]);
    // One worker at a time, so that each is seen to have the rule.
    for (const paused of workers) {
      paused.kill("SIGSTOP");
      await until(isCaught).finally(() => paused.kill("SIGCONT"));
    }

    await onB.post("/logout");
    expect((await onA.get("/account")).status).toBe(401);
  });

  test("share the limits on failed logins, waiting scans and requests", async () => {
    const limit = 40;
    const sides = await twice(
      web,
      machines({ RATE_LIMIT: "on", MAX_QUEUED_PER_USER: "2", REQUESTS_PER_MINUTE: limit }),
    );
    const [guessed, busy, hasty] = [
      await newMember(sides[0].url),
      await newMember(sides[0].url),
      await newMember(sides[0].url),
    ];
    /** How many calls go through, to each side in turn, before the 429. */
    async function allowed(token, send) {
      for (let count = 0; count < 3 * limit; count++) {
        const { status, headers } = await send(apiClient(sides[count % 2].url, token));
        if (status === 429 && Number(headers.get("retry-after")) > 0) return count;
      }
    }
    const logIn = (side, password) => side.post("/login", { userEmail: guessed.email, password });
    expect(await allowed(undefined, (side) => logIn(side, "wrong"))).toBe(8);
    expect((await logIn(apiClient(sides[1].url), PASSWORD)).status).toBe(429);
    expect(await allowed(busy.token, (side) => side.upload(uniqueText(), "a", { wait: 0 }))).toBe(2);
    // Again, should the minute turn during the count.
    await until(async () => expect(await allowed(hasty.token, (side) => side.get("/account"))).toBe(limit));
  });

  test("lose nothing when any one is killed", async () => {
    const machine = machines();
    const [webs, workers] = await Promise.all([twice(web, machine), twice(worker, machine)]);
    const urls = () => webs.map(({ url }) => url);
    const traffic = await Traffic.signUp(urls(), "cluster");
    onTestFinished(() => traffic.stop());
    traffic.start();
    for (const [group, start] of [
      [workers, worker],
      [webs, web],
    ]) {
      for (const index of [0, 1]) {
        traffic.isCalm = false;
        await moreVerdicts(traffic);
        await kill(group[index]);
        traffic.isCalm = true;
        await moreVerdicts(traffic);
        group[index] = await start(machine());
        traffic.urls = urls();
      }
    }
    await traffic.stop();
    expect([...(await inconsistencies(machine())), ...(await traffic.faults())]).toEqual([]);
  });

  test("never leave an entry without content when a delete on one races an upload on the other", async () => {
    const machine = machines();
    const [a, b] = await twice(web, machine);
    const [deleter, uploader] = [await newMember(a.url), await newMember(b.url)];
    await worker(machine());
    for (let round = 0; round < 25; round++) {
      const bytes = uniqueText();
      const path = `/files/${hashOf(bytes)}`;
      await deleter.upload(bytes, "a", { wait: 0 });
      const answers = await Promise.all([uploader.upload(bytes, "a", { wait: 0 }), deleter.delete(path)]);
      expect(answers.map(({ status }) => status < 300)).toEqual([true, true]);
      expect((await uploader.get(`${path}/content`)).body).toEqual(bytes);
    }
    expect(await inconsistencies(machine())).toEqual([]);
  });
});
