import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { analyse, innerFiles } from "../../support/analyse.ts";
import {
  attachment,
  compressedRtf,
  eml,
  lnk,
  mbox,
  msg,
  noise,
  sha256,
  textPart,
  tnef,
  uuencode,
  wrapped,
} from "./build.ts";

const content = noise(5000);
const mail = eml([textPart("Hello"), attachment(content)]);
const rtf = compressedRtf(" Hello, this is a body.\\par}");
/** Each with the offset from which a cut falls inside the data that it carries. */
const CONTAINERS = {
  eml: [mail, 400],
  mbox: [mbox(eml([textPart("First")]), mail), 800],
  msg: [msg({ rtf, files: { "a.dat": content } }), 8],
  "winmail.dat": [tnef(content), 60],
  "winmail.dat properties": [tnef(content, { asProperty: true }), 60],
  uuencode: [Buffer.from(uuencode(content)), 30],
  shortcut: [lnk("a.exe", "x ".repeat(300)), 8],
};
const page = Buffer.from(`<html><form><a href="data:;base64,${wrapped(content)}"><script>eval(a)</script>`);
const options = { seed: 20_261, numRuns: 25 };

describe("damaged files", () => {
  it.each(Object.entries(CONTAINERS))("%s, cut inside its data, is incomplete", async (_, [bytes, from]) => {
    const property = fc.asyncProperty(fc.integer({ min: from, max: bytes.length - 20 }), async (length) => {
      const report = await analyse(bytes.subarray(0, length));
      const lostNothing = innerFiles(report).some((file) => file.sha256 === sha256(content));
      expect(lostNothing || report.verdict === "incomplete").toBe(true);
    });
    await fc.assert(property, options);
  });

  it.each([...Object.entries(CONTAINERS), ["page", [page]]])(
    "%s, corrupted, meets no fault of ours",
    async (_, [bytes]) => {
      const changes = fc.array(fc.tuple(fc.nat(Math.min(bytes.length, 2500) - 1), fc.nat(255)), { minLength: 1 });
      const property = fc.asyncProperty(changes, async (edits) => {
        const changed = Buffer.from(bytes);
        for (const [at, value] of edits) changed[at] = value;
        const { unscanned } = await analyse(changed);
        expect(JSON.stringify(unscanned)).not.toMatch(/Cannot read|is not a function|call stack|timeout/);
      });
      await fc.assert(property, options);
    },
  );
});
