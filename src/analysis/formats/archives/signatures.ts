// Structure checks for formats whose magic number alone is too short to go by.
import { crc32 } from "node:zlib";
import { marks } from "../../marks.ts";
import type { Sample } from "../../sample.ts";

export const ZSTD_MAGIC = "\x28\xb5\x2f\xfd";
const SECTOR = 512;
const NSIS_MAGIC = "\xef\xbe\xad\xdeNullsoftInst";
const firstNsisMagicIn = marks.add(NSIS_MAGIC);
const isPowerOfTwo = (value: number): boolean => value > 0 && (value & (value - 1)) === 0;

const openingOf = (file: Sample): string => file.bytes.toString("latin1", 0, 128);

export const opensWith = (file: Sample, pattern: RegExp): boolean => pattern.test(file.once(openingOf));

/** ARJ's TECHNOTE.TXT: a header of at most 2,600 bytes, then its CRC. */
export function isArjHeader(bytes: Buffer, at: number): boolean {
  if (at + 4 > bytes.length || bytes.readUInt16LE(at) !== 0xea60) return false;
  const end = at + 4 + bytes.readUInt16LE(at + 2);
  if (end - at < 34 || end - at > 2604 || end + 4 > bytes.length) return false;
  return crc32(bytes.subarray(at + 4, end)) === bytes.readUInt32LE(end);
}

export function isArj({ bytes }: Sample): boolean {
  // A damaged main header still has its own length and the file type 2.
  const looksRight = bytes.length > 12 && bytes.readUInt16LE(0) === 0xea60 && bytes[3] === 0 && bytes[10] === 2;
  return isArjHeader(bytes, 0) || (looksRight && [30, 34].includes(bytes.readUInt8(4)));
}

/** The LZMA SDK's lzma-specification.txt: properties, a dictionary size, a length, and a first byte of zero. */
export function isLzma({ bytes }: Sample): boolean {
  if (bytes.length < 18 || bytes.readUInt8(0) >= 225 || bytes[13] !== 0) return false;
  const dictionary = bytes.readUInt32LE(1);
  const size = bytes.readBigInt64LE(5);
  const isRound = isPowerOfTwo(dictionary) || isPowerOfTwo(dictionary / 3) || dictionary % 2 ** 20 === 0;
  if (dictionary < 4096 || !isRound) return false;
  // Tables of small numbers look much the same, but a coded stream has few zeros.
  const isCoded = bytes.subarray(14, 46).filter((byte) => byte === 0).length < 8;
  return size === -1n ? bytes[0] === 0x5d || isCoded : bytes[0] === 0x5d && size > 0n && size < 2n ** 36n && isCoded;
}

/** Microsoft's FAT specification, "Boot Sector and BPB". A boot sector on its own is no disk. */
export function isFat({ bytes }: Sample): boolean {
  if (bytes.length <= 2 * SECTOR || (bytes[0] !== 0xeb && bytes[0] !== 0xe9)) return false;
  const hasSectors = [512, 1024, 2048, 4096].includes(bytes.readUInt16LE(11)) && isPowerOfTwo(bytes.readUInt8(13));
  return (
    hasSectors && bytes.readUInt16LE(14) > 0 && (bytes[16] === 1 || bytes[16] === 2) && bytes.readUInt8(21) >= 0xf0
  );
}

/** The UEFI specification, "Legacy Master Boot Record": a partition has to begin within the file. */
export function isMbr(file: Sample): boolean {
  if (!file.has("\x55\xaa", 510)) return false;
  const slots = [446, 462, 478, 494].map((at) => file.bytes.subarray(at, at + 16));
  const isUsed = (slot: Buffer): boolean => slot[4] !== 0 && slot.readUInt32LE(8) > 0 && slot.readUInt32LE(12) > 0;
  return (
    slots.every((slot) => slot[0] === 0 || slot[0] === 0x80) &&
    slots.some((slot) => isUsed(slot) && slot.readUInt32LE(8) * SECTOR < file.bytes.length)
  );
}

/** Linux's Documentation/filesystems/ext4, "Super Block": block size, state and revision are small numbers. */
export function isExt(file: Sample): boolean {
  if (file.bytes.length < 2048 || !file.has("\x53\xef", 1080)) return false;
  return file.bytes.readUInt32LE(1048) <= 6 && file.bytes.readUInt16LE(1082) < 8 && file.bytes.readUInt32LE(1100) <= 1;
}

/** Inside Macintosh: Devices, "The Structure of Block Devices": a driver record, then the map in the next block. */
export function isApm(file: Sample): boolean {
  if (file.bytes.length <= 2 * SECTOR || !file.has("ER")) return false;
  return [SECTOR, file.bytes.readUInt16BE(2)].some((at) => file.has("PM\0\0", at));
}

/** Inside Macintosh: Files, "Master Directory Blocks": the bitmap is in block 3, and blocks are whole sectors. */
export function isClassicHfs(file: Sample): boolean {
  if (file.bytes.length < 2048 || !file.has("BD", 1024) || !file.has("\0\x03", 1038)) return false;
  const blockSize = file.bytes.readUInt32BE(1044);
  return blockSize > 0 && blockSize % SECTOR === 0;
}

/** Linux's include/uapi/linux/jffs2.h: a node's header ends in its CRC, which has neither of the usual inversions. */
export function isJffs2(file: Sample): boolean {
  const isLittleEndian = file.has("\x85\x19");
  if (file.bytes.length < 12 || !(isLittleEndian || file.has("\x19\x85"))) return false;
  const stored = isLittleEndian ? file.bytes.readUInt32LE(8) : file.bytes.readUInt32BE(8);
  return ~crc32(file.bytes.subarray(0, 8), 0xffffffff) >>> 0 === stored;
}

export const isIso = (file: Sample): boolean => file.has("CD001\x01", 0x8001);
export const isDisc = (file: Sample): boolean => isIso(file) || isUdf(file);

/** ECMA-167, "Volume recognition sequence". */
export function isUdf(file: Sample): boolean {
  const isDescriptor = (at: number) => ["CD001", "BEA01", "BOOT2", "CDW02", "TEA01"].some((id) => file.has(id, at + 1));
  // Larger sectors leave room between the descriptors.
  for (let at = 0x8000; at < 0x10000 || isDescriptor(at - 2048); at += 2048) {
    if (file.has("\0NSR02\x01", at) || file.has("\0NSR03\x01", at)) return true;
  }
  return false;
}

/** NSIS's fileform.h: the installer's data begins on a 512-byte boundary of the program. */
export function isNsis(file: Sample): boolean {
  if (!file.has("MZ")) return file.has(NSIS_MAGIC, 4);
  let at = firstNsisMagicIn(file);
  while (at >= 0 && at % SECTOR !== 4) at = file.bytes.indexOf(NSIS_MAGIC, at + 1, "latin1");
  return at >= 0 && file.bytes.readUInt32LE(at - 4) < 16;
}

/** Zstandard (RFC 8878) may open with frames to be skipped, as LZ4 may. */
export function afterSkippableFrames({ bytes }: Sample): number {
  let at = 0;
  while (at + 8 <= bytes.length && bytes.readUInt32LE(at) >>> 4 === 0x184d2a5) at += 8 + bytes.readUInt32LE(at + 4);
  return at;
}
