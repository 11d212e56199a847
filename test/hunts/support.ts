import { randomUUID } from "node:crypto";
import { expect, vi } from "vitest";
import { jobs } from "../../src/store/records/coordination.ts";
import { ruleFor } from "../support/intel.ts";
import { buildZip } from "../support/zip.ts";

export const eventually = (check) => vi.waitFor(check, { timeout: 90_000, interval: 40 });

/** Text that no other test looks for, and a rule named Marked that does. */
export function newMarker() {
  const marker = `MARKER-${randomUUID()}`;
  return { marker, rules: ruleFor("Marked", marker) };
}

export const ENDLESS_RULE =
  "rule Endless { condition: for all i in (0..filesize * 100000000000) : (uint8(i % 3) >= 0) }";

/** Flagged as encrypted, with a password that nobody knows. */
export const lockedZip = () => buildZip([{ name: "secret.txt", bytes: randomUUID(), method: 0, flags: 1, crc: 1 }]);

export const idle = ({ context }) => eventually(async () => expect(await context.db(jobs).find({})).toEqual([]));

export function ended(member, id) {
  return eventually(async () => {
    const { body } = await member.get(`/hunts/${id}`);
    expect(body.finishedAt).toEqual(expect.any(String));
    return body;
  });
}

export const hunt = async (member, rules, more) =>
  ended(member, (await member.post("/hunts", { rules, ...more })).body.id);

export const itemsOf = async (member, path) => (await member.get(path)).body.items;
export const namesIn = async (member, path) => (await itemsOf(member, path)).map(({ file }) => file.fileName);

export async function bellCount(member) {
  return Number(
    /Notifications<\/span>\s*<span class="count accent">(\d+)/.exec((await member.page("/account")).html)?.[1] ?? 0,
  );
}

export const watch = async (member, rules, more) =>
  `/live-hunts/${(await member.post("/live-hunts", { rules, ...more })).body.id}`;
