import { execFile, spawnSync } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";
import { succeeding } from "../site/furnished.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { eicar } from "../support/eicar.ts";
import { temporaryFolder } from "../support/folders.ts";
import { writeFiles } from "../support/intel.ts";
import { lacks } from "../support/needs.ts";
import { buildZip } from "../support/zip.ts";
import { LISTED_HASH, LISTED_LINK, SENDER, withLure } from "./samples.ts";

const env = { PATH: process.env.PATH };
const installed = spawnSync("python3", ["-c", "import stix2validator, pymisp"], { env }).status === 0;

describe.skipIf(lacks("Exports in other tools", "stix2-validator and pymisp", installed))("other tools", () => {
  let member, lure;
  beforeAll(async () => {
    ({ member, lure } = await withLure("sqlite", { PUBLIC_URL: "https://lazaret.example" }));
  });

  /** The MISP event's attributes, once both tools have accepted what they were given. */
  async function accepted(path) {
    const folder = temporaryFolder();
    const exported = async (format) => JSON.stringify(await succeeding(member.get(`${path}/export?format=${format}`)));
    writeFiles(folder, { "stix.json": await exported("stix"), "misp.json": await exported("misp") });
    const args = [join(import.meta.dirname, "check_exports.py"), join(folder, "stix.json"), join(folder, "misp.json")];
    const seen = JSON.parse((await promisify(execFile)("python3", args, { env })).stdout);
    expect(seen.stixProblems).toEqual([]);
    expect(seen.spoiledProblems.join()).toContain("'product' is a required property");
    return seen.mispAttributes;
  }

  test("take a mail with a listed link", async () => {
    expect(await accepted(`/files/${lure.sha256}`)).toEqual(
      expect.arrayContaining([
        ["sha256", lure.sha256, true],
        ["url", LISTED_LINK, true],
        ["domain", "shop.example", false],
        ["email-src", SENDER, false],
      ]),
    );
  });

  test("take an archive with odd names, an empty file and odd addresses", async () => {
    const text =
      "http://[2001:db8::1]/a%zz#b#c http://203.0.113.9:81/ https://bücher.example/é http://a_b.example/x http://r1--a.example/ http://xn--ls8h.example/";
    const zip = buildZip({ 'it\'s \\ "é".com': eicar(), empty: "", "links.txt": uniqueText(text) });
    const { sha256 } = await succeeding(member.upload(zip, "odd.zip"));
    expect(await accepted(`/files/${sha256}`)).toContainEqual(["md5", hashOf(eicar(), "md5"), true]);
  });

  test("take a URL in which nothing was found, and a hash that only a list knows", async () => {
    const { id, url } = await succeeding(member.submitUrl("https://shop.example/a?b='c'|d"));
    expect(await accepted(`/urls/${id}`)).toContainEqual(["url", url, false]);
    expect(await accepted(`/files/${LISTED_HASH}`)).toContainEqual(["sha256", LISTED_HASH, true]);
  });
});
