// A password that opened something stays, sealed, with its submission, so that later scans and hunts can look inside.
import { oneOf } from "../../store/query.ts";
import { type FileEntry, type FilePasswords, filePasswords } from "../../store/records/submissions.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import type { Chore } from "../feature.ts";
import { badInput, forbidden } from "../refusal.ts";
import { settle } from "../reports/settle.ts";
import { Subject } from "../reports/subject.ts";
import { seal, unseal } from "../sealing.ts";
import { MINUTE } from "../time.ts";
import { entryAtCommand, type Member } from "../visibility.ts";
import { noSuchFile, visibleFileEntries } from "./find.ts";
import { fileKind, type StoredFile } from "./records.ts";

const MAX_PASSWORD_LENGTH = 1024;
export const MAX_PASSWORDS = 20;

/** Without the empty ones, which a form sends for a field that was left alone. */
export function readPasswords(typed: string | readonly string[] | undefined): string[] {
  const passwords = [...new Set([typed ?? []].flat().filter(Boolean))];
  if (passwords.some((password) => password.length > MAX_PASSWORD_LENGTH))
    throw badInput(`The password is longer than ${MAX_PASSWORD_LENGTH} characters.`);
  if (passwords.length > MAX_PASSWORDS) throw badInput(`At most ${MAX_PASSWORDS} passwords can be tried at once.`);
  return passwords;
}

/** Queues a scan that tries these for one entry. */
export async function offerPasswords(file: StoredFile, entry: FileEntry, passwords: string[]): Promise<void> {
  const { context } = file;
  const { _id, sha256, userId } = entry;
  const stored = (await context.db(filePasswords).get(_id)) ?? { _id, sha256, kept: [], waiting: [] };
  if (stored.waiting.length + passwords.length > MAX_PASSWORDS)
    throw badInput(`At most ${MAX_PASSWORDS} passwords can wait for one file. Try again when its scan is done.`);
  const sealed = await Promise.all(passwords.map((password) => seal(context, password)));
  await file.requestScan(_id, { userId, input: {} });
  await context.db(filePasswords).put({ ...stored, waiting: [...stored.waiting, ...sealed] });
}

export async function passwordRecords({ context, id: sha256, head }: StoredFile): Promise<FilePasswords[]> {
  const mayHaveAny = [...head.reports, ...head.awaited].some(({ entryId }) => entryId !== null);
  return mayHaveAny ? context.db(filePasswords).find({ sha256 }) : [];
}

export async function savePasswords(context: Context, record: FilePasswords): Promise<void> {
  const table = context.db(filePasswords);
  await (record.kept.length + record.waiting.length > 0 ? table.put(record) : table.delete({ _id: record._id }));
}

/** The kept passwords of these entries, for work on behalf of someone who may see them. */
export async function keptPasswordsOf(context: Context, entries: readonly FileEntry[]): Promise<string[]> {
  const ids = entries.filter((entry) => entry.keptPasswords).map(({ _id }) => _id);
  const records =
    ids.length > 0 && context.settings.keepPasswords ? await context.db(filePasswords).find({ _id: oneOf(ids) }) : [];
  return [...new Set(await Promise.all(records.flatMap(({ kept }) => kept).map((sealed) => unseal(context, sealed))))];
}

/** What they opened stays on the report. */
function forget(context: Context, { _id, sha256 }: Pick<FileEntry, "_id" | "sha256">): Promise<void> {
  return Subject.change(context, fileKind, sha256, async (file) => {
    const entry = file.entries.find((each) => each._id === _id);
    const record = await context.db(filePasswords).get(_id);
    if (record) await savePasswords(context, { ...record, kept: [] });
    if (!entry) return;
    await file.putEntry({ ...entry, keptPasswords: 0, lastPassword: undefined });
    await settle(file);
  });
}

export async function forgetPasswords(context: Context, member: Member, hash: string): Promise<string> {
  const entries = await visibleFileEntries(context, member, hash);
  const entry =
    entryAtCommand(
      member,
      entries.filter((each) => each.keptPasswords),
    ) ?? entryAtCommand(member, entries);
  if (entries.length === 0) throw noSuchFile();
  if (!entry) throw forbidden("Only someone who submitted this file can have its passwords forgotten.");
  await forget(context, entry);
  await audit(context, member, "passwords-forgotten", entry.sha256);
  await context.store.flush();
  return entry.sha256;
}

/** Those that were kept before the operator switched that off. */
export const forgetAllIfOff: Chore = {
  name: "passwords",
  every: MINUTE,
  async run(context) {
    if (context.settings.keepPasswords) return;
    for (const record of await context.db(filePasswords).find({}))
      if (record.kept.length > 0) await forget(context, record);
  },
};
