import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeEach, describe, expect, it, vi } from "vitest";
import { run as backup } from "../../src/cli/backup.ts";
import { run as restore } from "../../src/cli/restore.ts";
import { has } from "../../src/store/query.ts";
import { Holds } from "../../src/store/sqlite/holds.ts";
import { temporaryFolder } from "../support/folders.ts";
import { openTestStore, storeEnv } from "../support/stores.ts";
import { filesSpec, sha256Of, submit, uploaded } from "./installation.ts";

beforeEach(() => {
  for (const method of ["log", "error"]) vi.spyOn(console, method).mockImplementation(() => {});
});

async function installation(entries) {
  const env = storeEnv("sqlite");
  const store = await openTestStore(env, [filesSpec]);
  for (let id = 0; id < entries; id++) await submit(env, store, id);
  return { env, store, folder: join(temporaryFolder(), "it's a backup") };
}

/** Restores into a new installation, and checks that every entry has its content. */
async function restored(folder) {
  const env = storeEnv("sqlite");
  expect(await restore([folder], env)).toBe(0);
  const store = await openTestStore(env, [filesSpec]);
  const entries = await store.collection(filesSpec).find({ terms: has("all") });
  for (const { _id, sha256 } of entries) expect(await text(await store.contents.read(sha256))).toBe(`content ${_id}`);
  return { env, store, entries };
}

const edit = (path, change) => writeFileSync(path, change(readFileSync(path, "utf8")));

describe("backup and restore", () => {
  it("carry records, contents, feeds and the operator's rules", async () => {
    const { env, store, folder } = await installation(3);
    await store.feeds.adopt(sha256Of("feed"), uploaded(env, "feed"));
    mkdirSync(join(env.DATA_DIR, "rules/ours"), { recursive: true });
    writeFileSync(join(env.DATA_DIR, "rules/ours/règle 1.yar"), "rule one { condition: false }");
    symlinkSync("..", join(env.DATA_DIR, "rules/ours/loop"));
    expect(await backup([folder], env)).toBe(0);
    const copy = await restored(folder);
    expect([copy.entries.length, await copy.store.feeds.size(sha256Of("feed"))]).toEqual([3, 4]);
    expect(readFileSync(join(copy.env.DATA_DIR, "rules/ours/règle 1.yar"), "utf8")).toContain("rule one");
  });

  it("leave no entry without its content while deletes and uploads go on", async () => {
    const { env, store, folder } = await installation(60);
    let finished = false;
    const running = backup([folder], env).finally(() => {
      finished = true;
    });
    for (let id = 0; !finished; id++) {
      await store.collection(filesSpec).delete({ _id: id });
      await store.contents.delete(sha256Of(`content ${id}`));
      await submit(env, store, id + 60);
    }
    expect(await running).toBe(0);
    const { entries } = await restored(folder);
    const sizes = await Promise.all(entries.map((entry) => store.contents.size(entry.sha256)));
    expect(entries.length).toBeGreaterThanOrEqual(59);
    expect(sizes, "some were deleted after the snapshot").toContain(undefined);
  });

  it("wait for an upload that has its entry but not yet its content", async () => {
    const { env, store, folder } = await installation(0);
    await store.collection(filesSpec).put({ _id: 1, sha256: sha256Of("content 1"), terms: ["all"] });
    const [code] = await Promise.all([backup([folder], env), sleep(400).then(() => submit(env, store, 1))]);
    expect([code, (await restored(folder)).entries.length]).toEqual([0, 1]);
  });

  it("report a content that has rotted in the installation", async () => {
    const { env, folder } = await installation(1);
    const key = sha256Of("content 0");
    writeFileSync(join(env.DATA_DIR, "contents", key.slice(0, 2), key), "rotten");
    expect(await backup([folder], env)).toBe(1);
    expect(console.error).toHaveBeenCalledWith(expect.stringContaining(key));
  });

  it("do not keep deleted contents for a backup that was killed", async () => {
    const { env, store } = await installation(1);
    const hold = await new Holds(env.DATA_DIR).begin();
    await store.contents.delete(sha256Of("content 0"));
    await store.sweep(Date.now() - 60_000);
    expect(readdirSync(hold.folder)).toContain("contents");
    await store.sweep(Date.now() + 1000);
    expect(existsSync(hold.folder)).toBe(false);
    await hold.release();
  });

  it.each([
    [/lazaret.db has changed/, (folder) => writeFileSync(join(folder, "lazaret.db"), "other")],
    [/contents.* is missing/, (folder) => rmSync(join(folder, "contents"), { recursive: true })],
    [/not a finished backup/, (_, manifest) => rmSync(manifest)],
    [/is incomplete/, (_, manifest) => edit(manifest, (lines) => lines.split("\n").slice(0, 2).join("\n"))],
    [/format 99/, (_, manifest) => edit(manifest, (lines) => lines.replace(/"format":\d+/, '"format":99'))],
    [/names "rules\/\.\./, (_, manifest) => edit(manifest, (lines) => lines.replace("contents/", "rules/../"))],
  ])("refuse a backup with %s, and leave no installation", async (message, damage) => {
    const { env, folder } = await installation(1);
    await backup([folder], env);
    damage(folder, join(folder, "manifest.jsonl"));
    const target = storeEnv("sqlite");
    await expect(restore([folder], target)).rejects.toThrow(message);
    expect(existsSync(join(target.DATA_DIR, "lazaret.db"))).toBe(false);
  });

  it("refuse to overwrite anything, and name a wrong use", async () => {
    const { env, folder } = await installation(1);
    await backup([folder], env);
    await expect(backup([folder], env)).rejects.toThrow(/is not empty/);
    await expect(restore([folder], env)).rejects.toThrow(/already holds an installation/);
    await expect(backup([], env)).rejects.toThrow("Usage: lazaret backup FOLDER");
    await expect(backup([folder], storeEnv("sqlite"))).rejects.toThrow(/holds no SQLite installation/);
    await expect(backup([folder], { ...env, MONGODB_URL: "mongodb://127.0.0.1" })).rejects.toThrow(/mongodump/);
  });
});
