import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { expect } from "vitest";
import { lockedZip } from "../../src/services/files/locked-zip.ts";
import { sweepIfDue } from "../../src/services/rechecks.ts";
import { jobs } from "../../src/store/records/coordination.ts";
import { eventually } from "../hunts/support.ts";
import { writeFiles } from "../support/intel.ts";

export function lock(password, name, content) {
  const bytes = Buffer.from(content);
  return buffer(lockedZip([{ name, size: bytes.length, open: async () => Readable.from([bytes]) }], password).stream);
}

export function mailWith(attachments) {
  const parts = Object.entries(attachments).map(
    ([name, bytes]) =>
      `--b\r\nContent-Disposition: attachment; filename="${name}"\r\nContent-Transfer-Encoding: base64\r\n\r\n${bytes.toString("base64")}\r\n`,
  );
  const headers = 'From: a@example.test\r\nSubject: Files\r\nContent-Type: multipart/mixed; boundary="b"\r\n\r\n';
  return Buffer.from(`${headers}${parts.join("")}--b--\r\n`);
}

/** The second pass of an override waits for a moment, and changes nothing in one process. */
export const quiet = ({ context }) =>
  eventually(async () =>
    expect((await context.db(jobs).find({})).filter(({ kind }) => kind !== "apply-override")).toEqual([]),
  );

export async function loadRules({ context }, files) {
  writeFiles(context.settings.rulesDir, files);
  await context.intel.refresh();
}

export async function recheckWith(server, files) {
  await loadRules(server, files);
  await sweepIfDue(server.context);
  await quiet(server);
}

const search = async (member, q) => (await member.get(`/search?${new URLSearchParams({ q })}`)).body.items;
const bannerOf = ({ html }) => /data-verdict="(\w+)"/.exec(html)?.[1];

/** What each place that shows a file's verdict tells one member. */
async function surfacesOf(member, sha256) {
  const report = (await member.get(`/files/${sha256}`)).body;
  const isIt = (row) => row.sha256 === sha256;
  const exported = String((await member.get(`/search/export?q=${sha256}&format=csv`)).body);
  const foundAs = [];
  for (const verdict of ["malicious", "suspicious", "incomplete", "undetected"]) {
    if ((await search(member, `${sha256} verdict:${verdict}`)).some(isIt)) foundAs.push(verdict);
  }
  const listed = (await member.get("/files?limit=300")).body.items.find(isIt);
  const told = (await member.get("/notifications")).body.items.find(({ subject }) => subject && isIt(subject));
  return {
    report: report.verdict,
    page: bannerOf(await member.page(`/files/${sha256}`)),
    searchRow: (await search(member, sha256)).find(isIt)?.verdict,
    searchFilter: foundAs.join() || undefined,
    csv: new RegExp(`"(\\w+)",\\d+,.*${sha256}`).exec(exported)?.[1],
    hashCheck: (await member.post("/hash-checks", { hashes: [sha256] })).body.items[0].known?.verdict,
    ...(report.sha512 && { course: (await member.get(`/file_info?fileSHA512Digest=${report.sha512}`)).body.verdict }),
    virusTotal: (await member.virusTotal(`/files/${sha256}`)).data?.attributes.lazaret.verdict,
    ...(listed && { list: listed.verdict }),
    ...(told && { notification: told.subject.verdict }),
  };
}

/** `verdict` is undefined for a file that the member must not know of. */
export async function expectEverywhere(member, sha256, verdict, label = "") {
  const surfaces = await surfacesOf(member, sha256);
  expect(surfaces, label).toEqual(Object.fromEntries(Object.keys(surfaces).map((surface) => [surface, verdict])));
}
