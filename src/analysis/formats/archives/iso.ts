// ISO 9660: ECMA-119, with Joliet names and the NM and CE entries of Rock Ridge (IEEE P1282).

import { decodeName } from "../../containers/entry-names.ts";
import { Problem, TooLarge } from "../../problems.ts";
import type { UnpackContext, Unpacked } from "../../readers.ts";
import { tooManyEntries } from "./entries.ts";

const SECTOR = 2048;
const FIRST_DESCRIPTOR = 16 * SECTOR;
const IS_FOLDER = 2;
const CONTINUES = 0x80;
const MOST_CONTINUATIONS = 8;
const MOST_VOLUMES = 64;

interface IsoFile {
  name: string;
  /** Start and length of each part. */
  extents: [number, number][];
}

/** Systems read different trees of one image, so all are read. Returns where the image ends. */
export function* isoFiles(bytes: Buffer, context: UnpackContext): Generator<Unpacked, number> {
  const volumes = volumeDescriptors(bytes);
  const mostEntries = context.maxFiles() + 1;
  const seen = new Set<string>();
  if (volumes.length === 0) throw new Error("it has no volume descriptor");
  for (const volume of volumes) {
    // Files may share their bytes, so only an earlier tree's are skipped.
    const earlier = new Set(seen);
    for (const found of walk(bytes, volume)) {
      if (!("extents" in found)) {
        yield found;
        continue;
      }
      const key = found.extents.map(([start, length]) => (length > 0 ? [start, length] : 0)).join();
      if (!earlier.has(key)) yield* contents(bytes, found, context.maxBytes());
      if (seen.add(key).size > mostEntries) throw tooManyEntries();
    }
  }
  return Math.max(...volumes.map((volume) => volume.readUInt32LE(80) * SECTOR));
}

/** Joliet first, for its full names. */
function volumeDescriptors(bytes: Buffer): Buffer[] {
  const volumes: Buffer[] = [];
  for (let at = FIRST_DESCRIPTOR; at + SECTOR <= bytes.length; at += SECTOR) {
    if (bytes.toString("latin1", at + 1, at + 6) !== "CD001" || bytes[at] === 255) break;
    if (bytes[at] === 1 || bytes[at] === 2) volumes.push(bytes.subarray(at, at + SECTOR));
  }
  if (volumes.length > MOST_VOLUMES) throw new Problem("limit", `It has more than ${MOST_VOLUMES} trees of folders.`);
  return volumes.reverse();
}

function* walk(bytes: Buffer, volume: Buffer): Generator<IsoFile | Unpacked> {
  const isJoliet = volume[0] === 2 && volume.toString("latin1", 88, 90) === "%/";
  const blockSize = volume.readUInt16LE(128);
  if (![512, 1024, SECTOR].includes(blockSize)) throw new Error("its volume descriptor is damaged");
  const extentOf = (record: Buffer): [number, number] => [
    (record.readUInt32LE(2) + record.readUInt8(1)) * blockSize,
    record.readUInt32LE(10),
  ];
  const folders = [{ path: "", extent: extentOf(volume.subarray(156)) }];
  const visited = new Set<number>();
  let unread = bytes.length;
  for (const { path, extent } of folders) {
    const [start, length] = extent;
    if (visited.has(start)) continue;
    visited.add(start);
    const listing = bytes.subarray(start, start + length);
    unread -= listing.length;
    if (unread < 0) throw new Error("its folders overlap");
    let extents: IsoFile["extents"] = [];
    try {
      for (const record of records(listing)) {
        if (record[32] === 1 && record.readUInt8(33) <= 1 && record.readUInt8(25) & IS_FOLDER) continue;
        const name = (path + nameOf(bytes, record, isJoliet)).slice(-1024);
        if (record.readUInt8(25) & IS_FOLDER) folders.push({ path: `${name}/`, extent: extentOf(record) });
        else extents.push(extentOf(record));
        if (extents.length === 0 || record.readUInt8(25) & CONTINUES) continue;
        yield { name, extents };
        extents = [];
      }
      if (listing.length < length || extents.length > 0) throw new Error("a folder is cut short");
    } catch (error) {
      yield { name: path, error };
    }
  }
}

function* records(listing: Buffer): Generator<Buffer> {
  if (!listing[0]) throw new Error("a folder is missing");
  for (let at = 0; at < listing.length; ) {
    const record = listing.subarray(at, at + listing.readUInt8(at));
    // No record crosses into the next sector.
    const next = record.length > 0 ? at + record.length : at + SECTOR - (at % SECTOR);
    const isSound =
      record.length > 0 ? record.length >= 33 + (record[32] ?? 0) : !listing.subarray(at, next).some(Boolean);
    if (!isSound) throw new Error("a folder is damaged");
    if (record.length > 0) yield record;
    at = next;
  }
}

function nameOf(bytes: Buffer, record: Buffer, isJoliet: boolean): string {
  const end = 33 + record.readUInt8(32);
  const stored = record.subarray(33, end);
  const plain = isJoliet ? new TextDecoder("utf-16be").decode(stored) : decodeName(stored);
  return rockRidgeName(bytes, record.subarray(end + (end % 2))) || plain.replace(/\.?;\d+$/, "");
}

function rockRidgeName(bytes: Buffer, systemUse: Buffer): string {
  const parts: Buffer[] = [];
  const areas = [systemUse];
  for (const area of areas) {
    for (let at = 0; (area[at + 2] ?? 0) >= 4; at += area.readUInt8(at + 2)) {
      const entry = area.subarray(at, at + area.readUInt8(at + 2));
      const kind = entry.toString("latin1", 0, 2);
      if (kind === "NM") parts.push(entry.subarray(5));
      if (kind !== "CE" || entry.length < 28 || areas.length > MOST_CONTINUATIONS) continue;
      const start = entry.readUInt32LE(4) * SECTOR + entry.readUInt32LE(12);
      areas.push(bytes.subarray(start, start + Math.min(entry.readUInt32LE(20), SECTOR)));
    }
  }
  return decodeName(Buffer.concat(parts));
}

function contents(bytes: Buffer, { name, extents }: IsoFile, maxBytes: number): Unpacked[] {
  const size = extents.reduce((sum, [, length]) => sum + length, 0);
  if (size > maxBytes) return [{ name, error: new TooLarge() }];
  const parts = extents.map(([start, length]) => bytes.subarray(start, start + length));
  const present = parts.length === 1 && parts[0] ? parts[0] : Buffer.concat(parts);
  if (present.length === size) return [{ name, bytes: present }];
  return [...(present.length > 0 ? [{ name, bytes: present }] : []), { name, error: new Error("it is cut short") }];
}
