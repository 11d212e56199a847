import { execFileSync, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { lockedZip } from "../../src/services/files/locked-zip.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { temporaryFolder } from "../support/folders.ts";
import { lacksPrograms } from "../support/needs.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

const MIB = 1024 * 1024;
const lacksUnzippers = lacksPrograms("Locked zips in other programs", "unzip", "7z");
const source = (name, bytes = Buffer.from(name)) => ({
  name,
  size: bytes.length,
  open: async () => Readable.from([bytes]),
});

describe.skipIf(lacksUnzippers).each(storeKinds)("on %s", (kind) => {
  test("the download opens in unzip and 7z with the password infected", async () => {
    const ana = await (await startServer(kind)).member();
    const bytes = Buffer.concat([uniqueText(), Buffer.alloc(3 * MIB, 0xff)]);
    const path = `/files/${(await ana.upload(bytes)).body.sha256}`;
    const archive = join(temporaryFolder(), "a.zip");
    writeFileSync(archive, (await ana.get(`${path}/download.zip`)).body);
    const unpack = (program, ...options) => execFileSync(program, [...options, archive], { maxBuffer: 4 * MIB });
    expect(hashOf(unpack("unzip", "-p", "-P", "infected"))).toBe(hashOf(bytes));
    expect(hashOf(unpack("7z", "e", "-so", "-pinfected"))).toBe(hashOf(bytes));
  });
});

describe.skipIf(lacksUnzippers)("a locked zip", () => {
  const expected = [
    [source("../../up\\there.txt"), "__.._up_there.txt"],
    [source("C:stream\n.txt"), "C_stream_.txt"],
    [source(".."), "_"],
    [source("nul.txt"), "_nul.txt"],
    [source("заметка.bin", randomBytes(300_000)), "заметка.bin"],
    [source("Заметка.bin"), "2-Заметка.bin"],
    [source(`${"я".repeat(300)}.exe`), `${"я".repeat(98)}.exe`],
  ];

  test.each([
    ["unzip", (password, path) => ["-P", password, path]],
    ["7z", (password, path) => ["x", `-p${password}`, path]],
  ])("opens in %s, with no name as a path", async (program, argumentsFor) => {
    const zip = lockedZip(expected.map(([entry]) => entry));
    const bytes = await buffer(zip.stream);
    expect(bytes.length).toBe(zip.size);
    const [cwd, wrong] = [temporaryFolder(), temporaryFolder()];
    const archive = join(temporaryFolder(), "a.zip");
    writeFileSync(archive, bytes);
    execFileSync(program, argumentsFor("infected", archive), { cwd, env: { ...process.env, LC_ALL: "C.UTF-8" } });
    expect(readdirSync(cwd).sort()).toEqual(expected.map(([, name]) => name).sort());
    for (const [entry, name] of expected)
      expect(hashOf(readFileSync(join(cwd, name)))).toBe(hashOf(await buffer(await entry.open())));
    expect(spawnSync(program, argumentsFor("wrong", archive), { cwd: wrong }).status).not.toBe(0);
  });
});
