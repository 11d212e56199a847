import { parse } from "csv-parse/sync";
import { beforeAll, expect, test } from "vitest";
import { namedUuid } from "../../src/services/exports/uuid.ts";
import { succeeding } from "../site/furnished.ts";
import { hashOf } from "../support/api.ts";
import { LISTED_LINK, SENDER, withLure } from "./samples.ts";

let server, member, lure, attached;
beforeAll(async () => {
  ({ server, member, lure, attached } = await withLure("sqlite"));
});

const exported = (format) => succeeding(member.get(`/files/${lure.sha256}/export?format=${format}`));
const patternsIn = ({ objects }) => objects.flatMap(({ pattern }) => pattern ?? []);

test("Markdown leads with the verdict, and holds no live address", async () => {
  const text = (await exported("markdown")).toString();
  expect(text).toMatch(/^## Malicious: `=lure'¦\.eml`\n\nDo not answer this mail/);
  expect(text).toContain("| url | `hxxps://pay[.]lure[.]example/login` | malicious |");
  expect(text).toContain("- **From:** `billing[@]sender[.]example`");
  expect(text).not.toMatch(/https?:|\w\.example/);
});

test("CSV has inner files and senders, a verdict only where it is earned, and no formula", async () => {
  const rows = parse(await exported("csv"), { bom: true, columns: true });
  const rowOf = (value) => rows.find((row) => row.value === value);
  expect(rowOf(lure.sha256)).toMatchObject({ kind: "sha256", verdict: "malicious", name: "'=lure`|.eml" });
  expect(rowOf(hashOf(attached))).toMatchObject({ verdict: "", path: "a.dat" });
  expect([SENDER, LISTED_LINK, "shop.example"].map((value) => rowOf(value).verdict)).toEqual(["", "malicious", ""]);
});

test("STIX makes indicators of what is condemned, and of nothing once an analyst has cleared it", async () => {
  const patterns = patternsIn(await exported("stix"));
  expect(patterns).toEqual(
    expect.arrayContaining([`[file:hashes.'SHA-256' = '${lure.sha256}']`, `[url:value = '${LISTED_LINK}']`]),
  );
  expect(patterns.join()).not.toMatch(new RegExp(`shop|sender|${hashOf(attached)}`));
  const analyst = await server.analyst();
  await succeeding(analyst.put(`/files/${lure.sha256}/decision`, { verdict: "harmless", reason: "Our own drill" }));
  expect(patternsIn(await exported("stix"))).toEqual([]);
  expect((await exported("markdown")).toString()).toContain("Our own drill");
});

test("ids follow the example of RFC 9562", () => {
  expect(namedUuid("6ba7b810-9dad-11d1-80b4-00c04fd430c8", "www.example.com")).toBe(
    "2ed6657d-e927-568b-95e1-2665a8aea6a2",
  );
});
