import { describe, expect, it } from "vitest";
import { affordable, stillLocked } from "../../../src/analysis/formats/office/locks/candidates.ts";
import { analyse } from "../../support/analyse.ts";
import {
  aesOdf,
  agile,
  argonOdf,
  blowfishOdf,
  cryptoApi,
  lockedDoc,
  lockedPpt,
  lockedXls,
  oldRc4,
  standard,
  xorDoc,
  xorXls,
} from "./locked-samples.ts";
import { compound, hex, join, names, oneNote, vbaStreams, wordStream } from "./samples.ts";

const PASSWORD = "sésame 7";
const PAYLOAD = "Test.Marker";
const DDE = "Office.DdeCommand";

describe("locked documents", () => {
  it.each([
    ["OOXML, agile", agile, PAYLOAD, PASSWORD],
    ["OOXML, standard", standard, PAYLOAD, PASSWORD],
    ["Word, RC4", (password) => lockedDoc(oldRc4(password)), DDE, PASSWORD],
    ["Word, CryptoAPI", (password) => lockedDoc(cryptoApi(password)), DDE, PASSWORD],
    ["Word, XOR", xorDoc, DDE, "abc"],
    ["Excel, RC4", (password) => lockedXls(oldRc4(password)), DDE, PASSWORD],
    ["Excel, CryptoAPI", (password) => lockedXls(cryptoApi(password)), DDE, PASSWORD],
    ["Excel, XOR", xorXls, DDE, "abc"],
    ["PowerPoint", (password) => lockedPpt(cryptoApi(password)), PAYLOAD, PASSWORD],
    ["OpenDocument, AES", aesOdf, PAYLOAD, PASSWORD],
    ["OpenDocument, Blowfish", blowfishOdf, PAYLOAD, PASSWORD],
    ["OpenDocument, Argon2", argonOdf, PAYLOAD, PASSWORD],
  ])("%s is incomplete without its password and opens with it", async (_, lock, inside, password) => {
    const bytes = await lock(password);
    const locked = await analyse(bytes, { password: "wrong" });
    expect(locked).toMatchObject({ verdict: "incomplete", unscanned: [{ path: "", cause: "locked" }] });
    const opened = await analyse(bytes, { password });
    expect([names(opened), opened.unscanned]).toEqual([[inside], []]);
    for (const report of [locked, opened]) expect(report.tags).toContain("encrypted");
  });

  it.each([
    ["xlsx", agile("VelvetSweatshop")],
    ["xls", lockedXls(oldRc4("VelvetSweatshop"))],
    ["ppt", lockedPpt(cryptoApi("/01Hannes Ruescher/01"))],
    ["docx", agile("infected")],
  ])("opens %s under a default or usual password", async (_, bytes) => {
    expect(await analyse(bytes)).toMatchObject({ verdict: "malicious", unscanned: [] });
  });

  it("reads the macros of a document that stays locked", async () => {
    const streams = { WordDocument: wordStream("", 0x100), "0Table": oldRc4(PASSWORD).info };
    const report = await analyse(compound({ ...streams, ...vbaStreams({ A: "" }, { folder: "Macros/" }) }));
    expect(report).toMatchObject({ verdict: "incomplete", children: [{ name: "A.bas" }] });
  });

  it("calls a protected OneNote section locked", async () => {
    const report = await analyse(join(oneNote(join("sealed")), hex("67a0d1da85a36bfb")));
    expect(report).toMatchObject({ verdict: "incomplete", unscanned: [{ cause: "locked" }] });
  });

  it("refuses a lock that would take too long", async () => {
    expect((await analyse(agile(PASSWORD, 4e9))).unscanned).toMatchObject([{ cause: "limit" }]);
  });

  it("tries only the first of many guesses, and says so", () => {
    const guesses = Array.from({ length: 500 }, (_, index) => `guess${index}`);
    const tried = affordable(guesses, 100_000);
    expect(tried).toEqual(guesses.slice(0, 50));
    expect(stillLocked(guesses, tried).message).toContain("450 more guesses");
  });
});
