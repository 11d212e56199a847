import type { Readable } from "node:stream";
import { type FileEntry, files } from "../../store/records/submissions.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { readHash } from "../digest.ts";
import { forbidden } from "../refusal.ts";
import { type Found, findSubject, type LookUp } from "../reports/find.ts";
import { withSpareRoom } from "../spare-room.ts";
import { type Caller, type Member, mayHaveBytes, maySee, ownEntry } from "../visibility.ts";
import { noSuchFile, readContent } from "./bytes.ts";
import { type FileTypes, fileKind } from "./records.ts";

export { noSuchFile };

export interface FoundFile extends Found<FileTypes> {
  sha256: string;
}

export async function visibleFileEntries(context: Context, caller: Caller, typedHash: string): Promise<FileEntry[]> {
  const hash = readHash(typedHash);
  if (!hash) return [];
  const visible = (await context.db(files).find({ [hash.kind]: hash.hex })).filter((entry) => maySee(caller, entry));
  visible.sort((a, b) => a._id - b._id);
  // Different files can be made to share an MD5 or a SHA-1.
  const sha256 = (ownEntry(caller, visible) ?? visible[0])?.sha256;
  return visible.filter((entry) => entry.sha256 === sha256);
}

export async function findFile(
  context: Context,
  caller: Caller,
  typedHash: string,
  lookUp?: LookUp,
): Promise<FoundFile | undefined> {
  const hash = readHash(typedHash);
  const sha256 = hash?.kind === "sha256" ? hash.hex : (await visibleFileEntries(context, caller, typedHash))[0]?.sha256;
  const found = sha256 && (await findSubject(context, caller, fileKind, sha256, lookUp));
  return found ? Object.assign(found, { sha256 }) : undefined;
}

/** Waits up to `waitSeconds` for a pending scan. */
export async function requireFile(
  context: Context,
  caller: Caller,
  typedHash: string,
  waitSeconds = 0,
): Promise<FoundFile> {
  const found = await findFile(context, caller, typedHash, { waitSeconds });
  if (!found) throw noSuchFile();
  return found;
}

/** The entry through which the caller may have the bytes. */
export async function requireBytes(context: Context, member: Member, typedHash: string): Promise<FileEntry> {
  const entries = await visibleFileEntries(context, member, typedHash);
  const entry = ownEntry(member, entries) ?? entries[0];
  if (!entry) throw noSuchFile();
  if (!mayHaveBytes(member, entries))
    throw forbidden("Only those who submitted a file, analysts and administrators may have its bytes.");
  return entry;
}

export interface Download {
  name: string;
  size: number;
  stream: Readable;
}

export async function downloadFile(context: Context, member: Member, typedHash: string): Promise<Download> {
  const entry = await requireBytes(context, member, typedHash);
  await withSpareRoom(context, () => audit(context, member, "file-downloaded", entry.sha256));
  return { name: entry.fileName, size: entry.size, stream: await readContent(context, entry) };
}
