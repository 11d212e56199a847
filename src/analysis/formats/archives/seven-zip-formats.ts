// The formats that 7-Zip reads for us, each known by its own signature.

import { streamName } from "../../containers/entry-names.ts";
import type { Unpacker } from "../../readers.ts";
import type { Sample } from "../../sample.ts";
import { embeddedArchives } from "./embedded.ts";
import { mapEntries, trailingData } from "./entries.ts";
import { type SevenZipFormat, unpackWith7Zip } from "./seven-zip/unpack.ts";
import {
  afterSkippableFrames,
  isApm,
  isDisc,
  isExt,
  isFat,
  isLzma,
  isMbr,
  isNsis,
  opensWith,
  ZSTD_MAGIC,
} from "./signatures.ts";

interface Format extends SevenZipFormat {
  matches(file: Sample): boolean;
  /** Has no end marker, so what 7-Zip takes for data after it is a damaged entry. */
  endless?: boolean;
}

const magic =
  (signature: string, offset = 0) =>
  (file: Sample): boolean =>
    file.has(signature, offset);
const hasFooter = (file: Sample, signature: string): boolean =>
  file.bytes.length > 512 && file.has(signature, file.bytes.length - 512);

/** The first match counts: a disk's outer layers come before what they hold. */
const FORMATS: Format[] = [
  { type: "7z", matches: magic("7z\xbc\xaf\x27\x1c") },
  { type: "rar", matches: magic("Rar!\x1a\x07\0") },
  { type: "rar5", matches: magic("Rar!\x1a\x07\x01\0") },
  { type: "cab", matches: magic("MSCF\0\0\0\0") },
  { type: "chm", matches: magic("ITSF\x03\0\0\0") },
  { type: "hxs", matches: magic("ITOLITLS\x01\0\0\0") },
  { type: "wim", matches: magic("MSWIM\0\0\0") },
  { type: "ar", endless: true, matches: magic("!<arch>\n") },
  { type: "rpm", matches: magic("\xed\xab\xee\xdb") },
  { type: "xar", matches: magic("xar!\0") },
  { type: "lzh", matches: (file) => opensWith(file, /^..-l(?:h[0-7d]|z[45s])-/s) && (file.bytes[20] ?? 4) < 4 },
  { type: "nsis", matches: isNsis },
  { type: "xz", single: true, matches: magic("\xfd7zXZ\0") },
  { type: "bzip2", single: true, matches: (file) => opensWith(file, /^BZh[1-9](?:1AY&SY|.rE8P\x90)/s) },
  { type: "zstd", single: true, matches: (file) => file.has(ZSTD_MAGIC, afterSkippableFrames(file)) },
  { type: "z", single: true, matches: (file) => opensWith(file, /^.\x9d[\x89-\x90]/s) && file.bytes[0] === 0x1f },
  { type: "mslz", single: true, matches: magic("SZDD\x88\xf0\x27\x33") },
  { type: "vhd", layered: true, matches: (file) => file.has("conectix\0") || hasFooter(file, "conectix\0") },
  { type: "vhdx", layered: true, matches: magic("vhdxfile") },
  { type: "vmdk", layered: true, matches: (file) => file.has("KDMV") && file.has("\0\0\0", 5) },
  { type: "qcow", layered: true, matches: magic("QFI\xfb\0\0\0") },
  { type: "vdi", layered: true, matches: magic("\x7f\x10\xda\xbe", 64) },
  { type: "sparse", layered: true, matches: magic("\x3a\xff\x26\xed\x01\0") },
  { type: "dmg", layered: true, matches: (file) => hasFooter(file, "koly\0\0\0\x04") },
  { type: "squashfs", matches: (file) => opensWith(file, /^(?:hsqs|sqsh)/) && file.bytes.subarray(28, 32).includes(0) },
  { type: "cramfs", matches: (file) => file.has("Compressed ROMFS", 16) && file.bytes.subarray(0, 4).includes(0xcd) },
  { type: "gpt", layered: true, matches: (file) => file.has("EFI PART\0\0\x01\0", 512) && !isDisc(file) },
  { type: "apm", layered: true, matches: (file) => isApm(file) && !isDisc(file) },
  { type: "ntfs", matches: (file) => file.has("NTFS    \0", 3) && file.bytes.length > 8192 },
  { type: "fat", matches: isFat },
  { type: "mbr", layered: true, matches: (file) => isMbr(file) && !isDisc(file) },
  { type: "ext", matches: isExt },
  { type: "hfs", matches: (file) => file.has("H+\0\x04", 1024) || file.has("HX\0\x05", 1024) },
  { type: "apfs", matches: magic("NXSB\0", 32) },
  { type: "lzma", single: true, matches: isLzma },
];

const formatOf = (file: Sample): Format | undefined => FORMATS.find((format) => format.matches(file));

export const sevenZipFormats: Unpacker[] = FORMATS.map((format) => ({
  name: format.type,
  accepts: (file) => file.once(formatOf) === format,
  async *unpack(file, context) {
    const end = yield* mapEntries(unpackWith7Zip(file.bytes, format, context), (item) =>
      format.single && "name" in item ? { ...item, name: "bytes" in item ? streamName(file.name) : "" } : item,
    );
    if (format.endless && end !== file.bytes.length) yield { name: "", error: new Error("a header is damaged") };
    yield* end === undefined ? embeddedArchives(file, context) : trailingData(file.bytes, end);
  },
}));
