// The bytes that a member asks to look at: a stored file's, or those of a file inside it.
import { open } from "node:fs/promises";
import { Readable } from "node:stream";
import type { Wanted } from "../../analysis/pool/messages.ts";
import type { Shown } from "../../analysis/pool/pool.ts";
import type { InnerFile } from "../../analysis/report.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { readHash } from "../digest.ts";
import { badInput, conflict, notFound, tooMany } from "../refusal.ts";
import { withSpareRoom } from "../spare-room.ts";
import { type Member, mayHaveBytes } from "../visibility.ts";
import { readContent, withCheckedCopy } from "./bytes.ts";
import { type Download, requireBytes, visibleFileEntries } from "./find.ts";
import { keptPasswordsOf } from "./passwords.ts";
import { discard, spool } from "./spool.ts";
import { lookUpFile } from "./view.ts";

/** Requests that may wait for the process that makes previews. */
const MAX_WAITING = 32;

export interface Source {
  /** Of the stored file. */
  sha256: string;
  /** The SHA-256 of the inner file, if one is meant. */
  inner?: string;
  name: string;
  size: number;
  /** The kept ones of the entries through which the member may have the bytes. */
  passwords(): Promise<string[]>;
}

export async function requireSource(
  context: Context,
  member: Member,
  typedHash: string,
  typedInner?: string,
): Promise<Source> {
  const { sha256, fileName, size } = await requireBytes(context, member, typedHash);
  const passwords = async () => {
    const entries = await visibleFileEntries(context, member, sha256);
    return keptPasswordsOf(
      context,
      entries.filter((entry) => mayHaveBytes(member, [entry])),
    );
  };
  if (!typedInner?.trim()) return { sha256, name: fileName, size, passwords };
  const hash = readHash(typedInner);
  if (hash?.kind !== "sha256")
    throw badInput("An inner file is named by its SHA-256, which has 64 hexadecimal digits.");
  const file = innerFileOf((await lookUpFile(context, member, sha256)).children ?? [], hash.hex);
  if (!file) throw notFound("This file holds no inner file with that SHA-256.");
  return { sha256, inner: hash.hex, name: file.name.split(/[/\\]/).at(-1) || hash.hex, size: file.size, passwords };
}

function innerFileOf(files: InnerFile[], sha256: string): InnerFile | undefined {
  for (const file of files) {
    const found = file.sha256 === sha256 ? file : innerFileOf(file.children, sha256);
    if (found) return found;
  }
  return undefined;
}

const waiting = new WeakMap<Context, number>();

/** Has an analysis process work on the source, and gives what it sends to `receive`. */
export async function askAbout<T>(
  context: Context,
  { sha256, inner, passwords }: Source,
  firstPage: Wanted["firstPage"],
  receive: (bytes: Readable) => Promise<T>,
): Promise<Shown<T>> {
  const count = (change: number) => waiting.set(context, (waiting.get(context) ?? 0) + change);
  if ((waiting.get(context) ?? 0) >= MAX_WAITING) throw tooMany("Too many previews are waiting. Try again shortly.", 5);
  count(1);
  try {
    return await withCheckedCopy(context, sha256, async (path) =>
      context.pool.show({ path, passwords: await passwords(), inner, firstPage, signal: context.closing }, receive),
    );
  } finally {
    count(-1);
  }
}

/** `end` is the first byte that is left out. */
export async function readSource(
  context: Context,
  source: Source,
  range?: { start: number; end: number },
): Promise<Readable> {
  if (!source.inner) return readContent(context, source, range);
  if (source.size === 0) return Readable.from([]);
  const answer = await askAbout(context, source, undefined, (bytes) => spool(context, bytes));
  if ("problem" in answer) throw conflict(answer.problem);
  try {
    if (answer.value.sha256 !== source.inner)
      throw new Error("An analysis process gave other bytes than it was asked for.");
    // The open file outlives its name, so nothing is left behind however the download ends.
    const file = await open(answer.value.path);
    return file.createReadStream(range && { start: range.start, end: range.end - 1 });
  } finally {
    await discard(answer.value);
  }
}

export async function downloadSource(
  context: Context,
  member: Member,
  hash: string,
  inner?: string,
): Promise<Download & { sha256: string }> {
  const source = await requireSource(context, member, hash, inner);
  const { sha256, name, size } = source;
  await withSpareRoom(context, () => audit(context, member, "file-downloaded", sha256));
  return { sha256: source.inner ?? sha256, name, size, stream: await readSource(context, source) };
}
