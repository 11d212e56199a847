// Compression methods in a zip: APPNOTE.TXT section 4.4.5. 7-Zip decodes those that node:zlib lacks.
import { crc32 } from "node:zlib";
import { DEFLATED, STORED, type ZipEntry } from "../../containers/zip-directory.ts";
import { CENTRAL_HEADER, END_RECORD, LOCAL_HEADER } from "../../containers/zip-records.ts";
import { TooLarge } from "../../problems.ts";
import type { UnpackContext, Unpacked } from "../../readers.ts";
import { inflate } from "./inflate.ts";
import { unpackWith7Zip } from "./seven-zip/unpack.ts";

/** An entry whose `packed` bytes are present and no longer encrypted. */
export interface OpenEntry extends Pick<ZipEntry, "name" | "method" | "flags" | "size" | "packedSize"> {
  packed: Buffer;
  /** Undefined where the cipher has vouched for the data. */
  crc: number | undefined;
}

export interface Decoded {
  bytes: Buffer;
  damage?: unknown;
}

/** Bits 1 and 2 are options of the method. */
const METHOD_FLAGS = 6;
const NO_BYTES = Buffer.alloc(0);

export const needs7Zip = ({ method, packed }: OpenEntry): boolean =>
  method !== STORED && method !== DEFLATED && packed.length > 0;

export async function decode(entry: OpenEntry, context: UnpackContext): Promise<Decoded> {
  if (needs7Zip(entry)) {
    const decoded: Decoded = { bytes: NO_BYTES };
    for await (const item of decodeTogether([entry], context)) {
      if ("bytes" in item) decoded.bytes = item.bytes;
      else if ("error" in item) decoded.damage ??= item.error;
    }
    if (decoded.damage instanceof TooLarge) throw decoded.damage;
    return decoded;
  }
  const isDeflated = entry.method === DEFLATED && entry.packed.length > 0;
  const decoded: Decoded = isDeflated
    ? await inflate(entry.packed, context.maxBytes(), entry.size)
    : { bytes: entry.packed };
  if (decoded.bytes.length > context.maxBytes()) throw new TooLarge();
  if (entry.packed.length < entry.packedSize) return { bytes: decoded.bytes, damage: new Error("it is cut short") };
  if (decoded.damage || entry.crc === undefined || entry.crc === crc32(decoded.bytes)) return decoded;
  return { bytes: decoded.bytes, damage: new Error("its checksum is wrong") };
}

/** Hands 7-Zip a plain zip of just these entries, named by number, so that one run serves them all. */
export async function* decodeTogether(entries: OpenEntry[], context: UnpackContext): AsyncGenerator<Unpacked> {
  for await (const item of unpackWith7Zip(plainZip(entries), { type: "zip" }, context)) {
    if ("about" in item) continue;
    const entry = item.name === "" ? undefined : entries[Number(item.name)];
    const isVouchedFor = entry && entry.crc === undefined && "error" in item && /checksum/.test(String(item.error));
    if (!isVouchedFor) yield { ...item, name: entry?.name ?? "" };
  }
}

function plainZip(entries: OpenEntry[]): Buffer {
  const body: Buffer[] = [];
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [index, entry] of entries.entries()) {
    const name = Buffer.from(String(index));
    const local = record(LOCAL_HEADER, 30);
    local.writeUInt16LE(entry.flags & METHOD_FLAGS, 6);
    local.writeUInt16LE(entry.method, 8);
    local.writeUInt32LE(entry.crc ?? 0, 14);
    local.writeUInt32LE(entry.packed.length, 18);
    local.writeUInt32LE(Math.min(entry.size, 0xfffffffe), 22);
    local.writeUInt16LE(name.length, 26);
    const central = record(CENTRAL_HEADER, 46);
    local.copy(central, 6, 4);
    central.writeUInt32LE(offset, 42);
    body.push(local, name, entry.packed);
    directory.push(central, name);
    offset += local.length + name.length + entry.packed.length;
  }
  const listing = Buffer.concat(directory);
  const end = record(END_RECORD, 22);
  for (const at of [8, 10]) end.writeUInt16LE(entries.length & 0xffff, at);
  end.writeUInt32LE(listing.length, 12);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...body, listing, end]);
}

function record(signature: string, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  bytes.write(signature, "latin1");
  return bytes;
}
