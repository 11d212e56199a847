// The team's own list. It is loaded like a list in the rules folder, so every scan and look-up meets it.
import { isIP } from "node:net";
import { readUrl } from "../../analysis/url/parse.ts";
import { shorten } from "../../format.ts";
import { type Entry, isTooWide, readEntry } from "../../intel/lists/entries.ts";
import { isHash } from "../../intel/lists/lines.ts";
import { trivialHashes } from "../../intel/lists/trivial.ts";
import { hasAny } from "../../store/query.ts";
import { type ListedKind, teamList } from "../../store/records/desk.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { PAGE_SIZE, type Page, type PageRequest } from "../listing.ts";
import { withLock } from "../locks.ts";
import { badInput, notFound } from "../refusal.ts";
import { isoTime } from "../time.ts";
import { asAnalyst, type Caller, type Member } from "../visibility.ts";
import { analystNames } from "./names.ts";
import { isOrgDomain } from "./organisation.ts";
import { readOffset } from "./paging.ts";

const MAX_LENGTH = 2000;

export interface Listable {
  kind: ListedKind;
  /** As a line of a list file. */
  line: string;
}

export interface ListedView {
  kind: ListedKind;
  value: string;
  by: string;
  at: string;
}

export const listedValue = (line: string): string => line.replace(/^mailto:/, "");

function readTyped(typed: string): (Listable & { entry: Entry }) | undefined {
  const text = typed.trim();
  const entry = text.length > MAX_LENGTH ? undefined : (readEntry(`mailto:${listedValue(text)}`) ?? readEntry(text));
  if (!entry) return undefined;
  if (entry.kind === "sender") return { kind: "sender", line: `mailto:${entry.value}`, entry };
  if (isHash(entry)) return { kind: "hash", line: entry.value, entry };
  if (entry.kind === "domain" || (entry.kind === "address" && !entry.label))
    return { kind: "domain", line: entry.value, entry };
  if (entry.kind !== "url") return undefined;
  const { origin, pathname, search } = readUrl(text).url;
  return { kind: "link", line: origin + pathname + search, entry };
}

function objectionTo(context: Context, { kind, entry }: Listable & { entry: Entry }): string | undefined {
  if (kind === "hash") return trivialHashes().has(entry.value) ? "is the hash of an empty or trivial file" : undefined;
  if (isTooWide(entry)) return "is shared by many sites, or is a private address. List the page itself";
  const host = entry.value.slice(entry.value.lastIndexOf("@") + 1);
  if (kind === "link" || isIP(host) || !isOrgDomain(context, host)) return undefined;
  return "is the organisation's own, so your colleagues' mail would be flagged too";
}

export function readListable(context: Context, typed: string): Listable {
  const named = `“${shorten(typed.trim(), 100)}”`;
  const read = readTyped(typed);
  if (!read) throw badInput(`${named} is not a link, a domain, a sender's address or a hash.`);
  const objection = objectionTo(context, read);
  if (objection) throw badInput(`${named} ${objection}.`);
  return { kind: read.kind, line: read.line };
}

/** Undefined where `readListable` would refuse. */
export function asListable(context: Context, typed: string): Listable | undefined {
  const read = readTyped(typed);
  return read && !objectionTo(context, read) ? { kind: read.kind, line: read.line } : undefined;
}

async function changeList(context: Context, change: () => Promise<boolean>): Promise<boolean> {
  const hasChanged = await withLock(context, "team-list", change);
  if (hasChanged) await context.intel.refresh();
  return hasChanged;
}

/** What is added with no case stays until someone removes it. */
export async function addToTeamList(
  context: Context,
  analyst: Member,
  values: readonly Listable[],
  caseIds: string[] = [],
): Promise<void> {
  if (values.length === 0) return;
  await changeList(context, async () => {
    const table = context.db(teamList);
    for (const { kind, line } of values) {
      const known = await table.get(line);
      const isKept = caseIds.length === 0 || known?.caseIds.length === 0;
      const behind = isKept ? [] : [...new Set([...(known?.caseIds ?? []), ...caseIds])];
      await table.put({ _id: line, kind, by: analyst.user.profileId, at: Date.now(), ...known, caseIds: behind });
      if (!known) await audit(context, analyst, "team-list-added", listedValue(line));
    }
    return true;
  });
}

export async function unlistFor(context: Context, analyst: Member, caseIds: string[]): Promise<void> {
  await changeList(context, async () => {
    const table = context.db(teamList);
    const listed = await table.find({ caseIds: hasAny(caseIds) });
    for (const entry of listed) {
      const left = entry.caseIds.filter((id) => !caseIds.includes(id));
      await (left.length > 0 ? table.put({ ...entry, caseIds: left }) : table.delete({ _id: entry._id }));
      if (left.length === 0) await audit(context, analyst, "team-list-removed", listedValue(entry._id));
    }
    return listed.length > 0;
  });
}

export async function listValue(context: Context, caller: Caller, typed: string): Promise<void> {
  await addToTeamList(context, asAnalyst(caller), [readListable(context, typed)]);
}

export async function unlistValue(context: Context, caller: Caller, typed: string): Promise<void> {
  asAnalyst(caller);
  const line = readTyped(typed)?.line ?? "";
  if (!(await changeList(context, async () => (await context.db(teamList).delete({ _id: line })) > 0)))
    throw notFound("That is not on the team's list.");
  await audit(context, caller, "team-list-removed", listedValue(line));
}

export async function readTeamList(context: Context, caller: Caller, request: PageRequest): Promise<Page<ListedView>> {
  asAnalyst(caller);
  const { limit = PAGE_SIZE } = request;
  const skip = readOffset(request.cursor);
  const found = await context.db(teamList).find({}, { order: ["-at"], skip, limit: limit + 1 });
  const nameOf = await analystNames(context, found);
  return {
    items: found
      .slice(0, limit)
      .map(({ _id, kind, by, at }) => ({ kind, value: listedValue(_id), by: nameOf(by), at: isoTime(at) })),
    cursor: found.length > limit ? String(skip + limit) : null,
  };
}
