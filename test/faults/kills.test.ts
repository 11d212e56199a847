import { once } from "node:events";
import { readdirSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { jobs } from "../../src/store/records/coordination.ts";
import { apiClient, hashOf, uniqueText } from "../support/api.ts";
import { killRounds } from "../support/kill-rounds.mjs";
import { lacks } from "../support/needs.ts";
import { newMember } from "../support/server.ts";
import { openTestStore, storeEnv, storeKinds } from "../support/stores.ts";
import { HANG, hangingRules, SLOW, serve, until } from "./processes.ts";

describe.skipIf(lacks("Signals", "Linux", process.platform === "linux")).each(storeKinds)("signals on %s", (kind) => {
  test("SIGKILL under load loses nothing, and what it leaves is cleared away", { timeout: SLOW }, async () => {
    const result = await killRounds({ serve, store: storeEnv(kind), rounds: 3, seed: "test" });
    expect(result.faults).toEqual([]);
    expect(Math.min(result.uploads, result.brokenOff)).toBeGreaterThan(0);
  });

  test("SIGTERM finishes an upload, answers a wait, and hands a long scan back", { timeout: SLOW }, async () => {
    const env = storeEnv(kind);
    const server = await serve({ ...env, RULES_DIR: hangingRules() });
    const member = await newMember(server.url);
    // The late one is large enough to be written to the disk while it arrives.
    const [endless, late] = [uniqueText(HANG), uniqueText("Some more words. ".repeat(40_000))];
    const waiting = member.upload(endless);
    await until(async () => expect((await member.get(`/files/${hashOf(endless)}`)).body.status).toBe("running"));
    const headers = { "x-apikey": member.token, "content-type": "application/octet-stream" };
    const sending = request(`${server.url}/api/v1/files`, { method: "POST", headers });
    sending.write(late.subarray(0, -5));
    await until(() => expect(readdirSync(join(env.DATA_DIR, "tmp"))).toHaveLength(1));

    server.kill("SIGTERM");
    expect((await waiting).status).toBe(202);
    const [answer] = await once(sending.end(late.subarray(-5)), "response");
    expect(answer.resume().statusCode).toBe(202);
    expect(await server.ended).toBe(0);
    const queued = await (await openTestStore(env)).collection(jobs).find({ lane: "file" });
    expect(queued).toMatchObject(Array(2).fill({ leaseId: null, attempts: 0 }));

    const again = apiClient((await serve(env)).url, member.token);
    for (const bytes of [endless, late]) {
      expect((await again.get(`/files/${hashOf(bytes)}?wait=100`)).body.verdict).toBe("undetected");
    }
  });
});
