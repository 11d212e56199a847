import { randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../src/package.ts";
import { apiClient, hashOf, uniqueText } from "../support/api.ts";
import { temporaryFolder } from "../support/folders.ts";
import { freePort } from "../support/mongod.ts";
import { findProgram } from "../support/needs.ts";
import { newMember, PASSWORD } from "../support/server.ts";
import { storeEnv, storeKinds } from "../support/stores.ts";
import { readiness, SLOW, serve, until } from "./processes.ts";
import { FULL, lacksMounts, MB, mongodOnSmallDisk, onSmallDisk } from "./small-disk.ts";

describe.skipIf(lacksMounts("A full disk"))("a full disk", { timeout: SLOW }, () => {
  test.each(storeKinds)("under DATA_DIR on %s is 507, and service resumes when there is room", async (kind) => {
    const env = { ...storeEnv(kind), PATH: process.env.PATH, FEEDS: "off", URL_FETCH: "off", PORT: "0" };
    const command = [process.execPath, packagePath("dist/cli/main.js"), "serve"];
    const disk = await onSmallDisk(env.DATA_DIR, 64 * MB, command, env, /is ready at (\S+)\n/);
    const url = disk.said;
    const member = await newMember(url);
    const [kept, unwanted, refused] = [uniqueText(), uniqueText(), uniqueText()];
    for (const bytes of [kept, unwanted]) await member.upload(bytes);

    disk.fill(2 * MB);
    expect(await member.upload(randomBytes(3 * MB))).toMatchObject({ status: 507, body: FULL });
    expect(readdirSync(disk.path("tmp"))).toEqual([]);
    disk.fill();
    expect(await readiness({ url })).toMatchObject({ status: 503, ...FULL });
    // Enough of them to write past the last block of the log, and of SQLite's own.
    for (let count = 0; count < 40; count++) {
      expect(await member.upload(refused)).toMatchObject({ status: 507, body: FULL });
      expect([200, 202, 507]).toContain((await member.post("/urls", { url: `example.test/${count}` })).status);
    }
    expect((await member.get(`/files/${hashOf(refused)}`)).status).toBe(404);
    expect((await member.get(`/files/${hashOf(kept)}`)).body.verdict).toBe("undetected");
    expect((await member.page(`/files/${hashOf(kept)}`)).status).toBe(200);
    expect((await member.get(`/files/${hashOf(kept)}/content`)).body).toEqual(kept);
    const login = await apiClient(url).post("/login", { userEmail: member.email, password: PASSWORD });
    expect((await apiClient(url, login.body.AccessToken).delete(`/files/${hashOf(unwanted)}`)).status).toBe(200);

    disk.empty();
    expect((await readiness({ url })).status).toBe(200);
    expect((await member.upload(refused)).body.verdict).toBe("undetected");
  });

  test.skipIf(!findProgram("mongod"))("under mongod is 507 before mongod runs out", async () => {
    const disk = await mongodOnSmallDisk(temporaryFolder(), await freePort());
    const server = await serve({ ...storeEnv("sqlite"), MONGODB_URL: disk.url });
    const member = await newMember(server.url);
    const [kept, refused] = [uniqueText(), uniqueText()];
    await member.upload(kept);

    disk.fill(250 * MB);
    await until(async () => expect(await readiness(server)).toMatchObject({ status: 503, ...FULL }));
    expect(await member.upload(refused)).toMatchObject({ status: 507, body: FULL });
    expect((await member.get(`/files/${hashOf(kept)}/content`)).body).toEqual(kept);

    disk.empty();
    await until(async () => expect((await readiness(server)).status).toBe(200));
    expect((await member.upload(refused)).body.verdict).toBe("undetected");
  });
});

test.skipIf(lacksMounts("A read-only disk"))(
  "a read-only DATA_DIR is 503, and its scans wait",
  { timeout: SLOW },
  async () => {
    const env = { ...storeEnv("sqlite"), PATH: process.env.PATH, FEEDS: "off", URL_FETCH: "off", PORT: "0" };
    const command = [process.execPath, packagePath("dist/cli/main.js"), "serve"];
    const disk = await onSmallDisk(env.DATA_DIR, 64 * MB, command, env, /is ready at (\S+)\n/);
    const member = await newMember(disk.said);
    // A small file is scanned from memory, but this one needs a copy under DATA_DIR.
    const path = `/files/${(await member.upload(uniqueText("Some more words. ".repeat(40_000)))).body.sha256}`;

    disk.setReadOnly(true);
    expect((await readiness({ url: disk.said })).status).toBe(503);
    expect((await member.upload(uniqueText())).status).toBe(503);
    expect((await member.post(`${path}/rescan?wait=1`)).body.verdict).toBeNull();

    disk.setReadOnly(false);
    expect((await member.get(`${path}?wait=100`)).body).toMatchObject({ verdict: "undetected", unscanned: [] });
    expect((await readiness({ url: disk.said })).status).toBe(200);
  },
);
