import { spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { appendFileSync, readdirSync, readFileSync, rmSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../src/package.ts";
import { apiClient, hashOf, uniqueText } from "../support/api.ts";
import { temporaryFolder } from "../support/folders.ts";
import { freePort } from "../support/mongod.ts";
import { findProgram, lacks } from "../support/needs.ts";
import { newMember, PASSWORD } from "../support/server.ts";
import { storeEnv, storeKinds } from "../support/stores.ts";
import { readiness, SLOW, serve, until } from "./processes.ts";

const MB = 1024 ** 2;
const FULL = { statusMessage: expect.stringMatching(/disk is full/) };

// The mount is private to the process, and ends with it.
const mounting = (folder, size, ...command) => [
  ...["--user", "--map-root-user", "--mount", "sh", "-c"],
  ...[`mount -t tmpfs -o size=${size} tmpfs "$0" && exec "$@" > "$0/log"`, folder, ...command],
];

const mayMount = spawnSync("unshare", mounting(temporaryFolder(), MB, "true")).status === 0;

/** Runs a command with `folder`, and its log, on a disk of its own. Resolves when the log matches `ready`. */
async function onSmallDisk(folder, size, command, env, ready) {
  const child = spawn("unshare", mounting(folder, size, ...command), { env, stdio: ["ignore", "ignore", "inherit"] });
  const exited = once(child, "exit");
  onTestFinished(() => child.kill("SIGKILL") && exited);
  const path = (name) => join(`/proc/${child.pid}/root`, folder, name);
  const free = () => statfsSync(path("")).bavail * statfsSync(path("")).bsize;
  await until(() => expect(readFileSync(path("log"), "utf8")).toMatch(ready));
  return {
    path,
    said: ready.exec(readFileSync(path("log"), "utf8"))[1],
    fill(leaving = 0) {
      while (free() > leaving) appendFileSync(path("filler"), Buffer.alloc(Math.min(free() - leaving, 16 * MB)));
    },
    empty: () => rmSync(path("filler")),
  };
}

describe.skipIf(lacks("A full disk", "the right to mount a tmpfs with unshare", mayMount))(
  "a full disk",
  { timeout: SLOW },
  () => {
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
        expect([202, 507]).toContain((await member.post("/urls", { url: `example.test/${count}` })).status);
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
      const [folder, port] = [temporaryFolder(), String(await freePort())];
      const options = ["--dbpath", folder, "--port", port, "--bind_ip", "127.0.0.1", "--nounixsocket"];
      const command = [findProgram("mongod"), ...options, "--wiredTigerCacheSizeGB", "0.25"];
      const disk = await onSmallDisk(folder, 800 * MB, command, process.env, /Waiting for connections/);
      const server = await serve({ ...storeEnv("sqlite"), MONGODB_URL: `mongodb://127.0.0.1:${port}` });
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
  },
);
