import { describe, expect, test } from "vitest";
import { zip } from "../../../src/analysis/formats/archives/zip.ts";
import { sampleOf } from "../../../src/analysis/identify/index.ts";
import { payload } from "../../support/analyse.ts";
import { pack } from "./builders.ts";
import { causes, names, outcome, RECOVERED, unpack } from "./checks.ts";

const secret = { "b.bin": payload };

describe.each([
  ["ZipCrypto", "zip", []],
  ["zip with AES", "zip", ["-mem=AES256"]],
  ["7z", "7z", []],
  ["7z with encrypted names", "7z", ["-mhe"]],
])("%s", (_, type, switches) => {
  test("opens with the password given, and is locked without it", async () => {
    const bytes = await pack(type, [secret, "-p-s3 cret*", ...switches]);
    const [opened, locked] = [await unpack(bytes, { password: "-s3 cret*" }), await unpack(bytes)];
    expect(outcome(opened)).toEqual(RECOVERED);
    expect([locked.verdict, causes(locked), locked.children]).toEqual(["incomplete", ["locked"], []]);
    for (const report of [opened, locked]) expect(report.tags).toContain("encrypted");
  });
});

test.each(["zip", "7z"])("each entry of a %s may have its own password", async (type) => {
  const steps = [[{ open: "0" }], [{ second: "1" }, "-pmalware"], [{ shut: "2" }, "-punknown"], [secret, "-pinfected"]];
  const report = await unpack(await pack(type, ...steps));
  expect(names(report).sort()).toEqual(["b.bin", "open", "second"]);
  expect(causes(report)).toEqual(["locked"]);
  expect(String(report.unscanned[0].path)).toContain("shut");
});

test("a 7z password may be in any script", async () => {
  const bytes = await pack("7z", [secret, "-pпароль€", "-mhe"]);
  expect(outcome(await unpack(bytes, { password: "пароль€" }))).toEqual(RECOVERED);
});

test("wrong passwords that pass ZipCrypto's check byte are seen through", async () => {
  const file = await sampleOf(await pack("zip", [secret, "-pright", "-mm=Copy"]));
  const passwords = [...Array.from({ length: 3000 }, (_, index) => `wrong${index}`), "right"];
  const items = [];
  for await (const item of zip.unpack(file, { passwords, maxBytes: () => 1e6, maxFiles: () => 9 })) items.push(item);
  expect(items).toEqual([{ about: { tags: ["encrypted"] } }, { name: "b.bin", bytes: payload }]);
});
