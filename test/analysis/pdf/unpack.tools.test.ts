import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { payload } from "../../support/analyse.ts";
import { temporaryFolder } from "../../support/folders.ts";
import { lacksPrograms } from "../../support/needs.ts";
import { scan, withAttachment } from "./build.ts";

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

async function expectAttachment(bytes, content = payload, options = {}) {
  const report = await scan(bytes, options);
  expect(report.unscanned).toEqual([]);
  expect(report.children).toContainEqual(expect.objectContaining({ name: "notes.txt", sha256: sha256(content) }));
  return report;
}

function qpdf(bytes, ...options) {
  const path = join(temporaryFolder(), "in.pdf");
  writeFileSync(path, bytes);
  return execFileSync("qpdf", ["--allow-weak-crypto", ...options, path, "-"]);
}

describe.skipIf(lacksPrograms("PDFs written by qpdf", "qpdf"))("written by qpdf", () => {
  const original = withAttachment(undefined, "/OpenAction << /S /URI /URI (https://site.example.test/a) >>");
  const LOCKS = [
    [2, "40"],
    [3, "128", "--use-aes=n"],
    [4, "128", "--use-aes=n", "--force-V4"],
    [4, "128", "--use-aes=y", "--cleartext-metadata"],
    [5, "256", "--force-R5"],
    [6, "256"],
  ];

  test("object streams and linearized files are read", async () => {
    const report = await expectAttachment(qpdf(original, "--object-streams=generate", "--linearize"));
    expect(report.tags).not.toContain("invalid-xref");
  });

  test.each(LOCKS)("revision %i (%s) opens with no password, the user's or the owner's", async (revision, ...lock) => {
    const locked = (user, streams) =>
      qpdf(original, `--object-streams=${streams}`, "--encrypt", user, "owner", ...lock, "--");
    const bytes = locked("pässword", "disable");
    const opened = [
      await expectAttachment(locked("", "generate")),
      await expectAttachment(bytes, payload, { password: "pässword" }),
      await expectAttachment(bytes, payload, { password: "owner" }),
    ];
    for (const report of opened) {
      expect(report.tags).toEqual(expect.arrayContaining(["encrypted", "file-embedded"]));
      expect(report.facts.pdf).toMatchObject({
        encryptionRevision: revision,
        actions: [{ target: "https://site.example.test/a" }],
      });
    }
    const links = { name: "links", sha256: sha256("https://site.example.test/a\n") };
    expect(opened[1].children).toContainEqual(expect.objectContaining(links));
    const report = await scan(bytes, { password: "wrong" });
    expect(report).toMatchObject({ verdict: "incomplete", unscanned: [{ cause: "locked" }], children: [] });
    expect(report.tags).toContain("encrypted");
  });
});
