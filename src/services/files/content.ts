// Looking into a stored file. Each call reads one bounded stretch, so a file's size makes no difference to its cost.
// An inner file has to be unpacked first.
import { buffer } from "node:stream/consumers";
import { plural } from "../../format.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { badInput } from "../refusal.ts";
import { withSpareRoom } from "../spare-room.ts";
import type { Member } from "../visibility.ts";
import { type FoundString, findStrings, STRING_OVERHANG } from "./content-strings.ts";
import { readSource, requireSource } from "./source.ts";

export const CONTENT_LIMITS = {
  length: { minimum: 1, maximum: 65_536, default: 1024 },
  limit: { minimum: 1, maximum: 1000, default: 200 },
  minLength: { minimum: 2, maximum: 100, default: 5 },
};
const STRINGS_WINDOW = 1024 * 1024;

export interface Stretch {
  /** Of the whole file. */
  size: number;
  offset: number;
  /** Where the next page begins; null at the file's end. */
  nextOffset: number | null;
}

type Asked<Name extends string> = Partial<Record<"offset" | Name, number | string>> & { inner?: string };

/** In decimal, or in hexadecimal as debuggers and the hex view write it. */
function readNumber(label: string, typed: number | string | undefined): number | undefined {
  const text = String(typed ?? "").replace(/[\s,_]/g, "");
  if (text === "") return undefined;
  const value = /^(\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : Number.NaN;
  if (!Number.isSafeInteger(value)) throw badInput(`${label} must be a whole number, such as 4096 or 0x1000.`);
  return value;
}

function within(name: keyof typeof CONTENT_LIMITS, label: string, typed: number | string | undefined): number {
  const { minimum, maximum, default: usual } = CONTENT_LIMITS[name];
  const value = readNumber(label, typed) ?? usual;
  if (value < minimum || value > maximum) throw badInput(`${label} must be from ${minimum} to ${maximum}.`);
  return value;
}

async function readStretch(
  context: Context,
  member: Member,
  typedHash: string,
  asked: Asked<never>,
  length: number,
): Promise<{ size: number; offset: number; bytes: Buffer }> {
  const source = await requireSource(context, member, typedHash, asked.inner);
  const { sha256, size } = source;
  const offset = readNumber("The offset", asked.offset) ?? 0;
  if (offset >= size) throw badInput(`That offset is past the end of the file, which has ${plural(size, "byte")}.`);
  await withSpareRoom(context, () => audit(context, member, "file-read", sha256));
  const range = { start: offset, end: Math.min(offset + length, size) };
  return { size, offset, bytes: await buffer(await readSource(context, source, range)) };
}

function stretch(size: number, offset: number, length: number): Stretch {
  return { size, offset, nextOffset: offset + length < size ? offset + length : null };
}

export async function readHex(
  context: Context,
  member: Member,
  typedHash: string,
  asked: Asked<"length">,
): Promise<Stretch & { hex: string }> {
  const length = within("length", "The length", asked.length);
  const { size, offset, bytes } = await readStretch(context, member, typedHash, asked, length);
  return { ...stretch(size, offset, length), hex: bytes.toString("hex") };
}

/** A page may be empty and still have a next one: it covers a stretch of the file, whatever that holds. */
export async function readStrings(
  context: Context,
  member: Member,
  typedHash: string,
  asked: Asked<"limit" | "minLength">,
): Promise<Stretch & { items: FoundString[] }> {
  const limit = within("limit", "The limit", asked.limit);
  const minLength = within("minLength", "The shortest length", asked.minLength);
  const length = STRINGS_WINDOW + STRING_OVERHANG;
  const { size, offset, bytes } = await readStretch(context, member, typedHash, asked, length);
  const { strings, covered } = findStrings(bytes, { window: STRINGS_WINDOW, limit, minLength });
  const items = strings.map((string) => ({ ...string, offset: offset + string.offset }));
  return { ...stretch(size, offset, covered), items };
}
