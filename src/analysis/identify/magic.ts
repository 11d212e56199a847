import type { Sample } from "../sample.ts";
import { oleTag } from "./ole.ts";
import { zipTag } from "./zip.ts";

type Tag = string | ((file: Sample) => string | undefined);

/** The first match wins. Disc images begin with free space, so any other format may stand in front of their mark. */
const MAGICS: [tag: Tag, magic: string, offset?: number][] = [
  [windowsProgramTag, "MZ"],
  ["elf", "\x7fELF"],
  ["macho", "\xcf\xfa\xed\xfe"],
  ["macho", "\xce\xfa\xed\xfe"],
  ["macho", "\xfe\xed\xfa\xce"],
  ["macho", "\xfe\xed\xfa\xcf"],
  // Java's version number stands where a universal binary has its small count of architectures.
  [(file) => (file.has("\0\0\0", 4) && (file.bytes[7] ?? 0) < 40 ? "macho" : "class"), "\xca\xfe\xba\xbe"],
  ["dex", "dex\n0"],
  ["wasm", "\0asm"],
  ["lnk", "L\0\0\0\x01\x14\x02\0"],
  [zipTag, "PK\x03\x04"],
  ["zip", "PK\x05\x06"],
  ["zip", "PK\x07\x08"],
  [oleTag, "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"],
  ["pdf", "%PDF-"],
  ["ps", "%!PS"],
  ["rtf", "{\\rt"],
  ["onenote", "\xe4\x52\x5c\x7b\x8c\xd8\xa7\x4d"],
  ["chm", "ITSF\x03\0"],
  ["tnef", "\x78\x9f\x3e\x22"],
  ["png", "\x89PNG"],
  ["jpeg", "\xff\xd8\xff"],
  ["gif", "GIF87a"],
  ["gif", "GIF89a"],
  ["emf", " EMF\0\0\x01\0", 40],
  ["wmf", "\xd7\xcd\xc6\x9a"],
  ["rar", "Rar!\x1a\x07"],
  ["7zip", "7z\xbc\xaf\x27\x1c"],
  ["gzip", "\x1f\x8b\x08"],
  [(file) => (file.has("1AY&SY", 4) || file.has("\x17rE8P", 4) ? "bzip" : undefined), "BZh"],
  ["xz", "\xfd7zXZ\0"],
  ["zst", "\x28\xb5\x2f\xfd"],
  ["lzip", "LZIP\x01"],
  ["lz4", "\x04\x22\x4d\x18"],
  ["lz4", "\x02\x21\x4c\x18"],
  ["snappy", "\xff\x06\0\0sNaPpY"],
  ["compress", "\x1f\x9d"],
  ["cab", "MSCF\0\0\0\0"],
  ["deb", "!<arch>\ndebian-binary"],
  ["ar", "!<arch>\n"],
  ["rpm", "\xed\xab\xee\xdb"],
  ["xar", "xar!\0"],
  ["wim", "MSWIM\0\0\0"],
  ["vhd", "conectix\0"],
  ["vhd", "vhdxfile"],
  ["squashfs", "hsqs"],
  ["tar", "ustar\0", 257],
  ["tar", "ustar  \0", 257],
  [(file) => (/^0707(0[12][\da-f]{104}|07[0-7]{70})/i.test(file.headText) ? "cpio" : undefined), "0707"],
  ["isoimage", "CD001", 0x8001],
  ["isoimage", "BEA01", 0x8001],
  [
    (file) => (file.has("FAT", 54) || file.has("FAT32", 82) || file.has("EXFAT", 3) ? "fat" : undefined),
    "\x55\xaa",
    510,
  ],
  ["lzma", "\x5d\0\0"],
];

export function magicTag(file: Sample): string | undefined {
  const trailer = Math.max(0, file.bytes.length - 512);
  if (file.has("conectix\0", trailer)) return "vhd";
  if (file.has("koly\0\0\0\x04", trailer)) return "dmg";
  for (const [tag, magic, offset] of MAGICS) {
    const found = file.has(magic, offset) && (typeof tag === "string" ? tag : tag(file));
    if (found) return found;
  }
  return undefined;
}

const IMAGE_FILE_DLL = 0x2000;

function windowsProgramTag(file: Sample): string | undefined {
  if (file.bytes.length < 64) return undefined;
  const header = file.bytes.readUInt32LE(0x3c);
  if (!file.has("PE\0\0", header)) return file.bytes.subarray(0, 64).includes(0) ? "mz" : undefined;
  return header + 24 <= file.bytes.length && file.bytes.readUInt16LE(header + 22) & IMAGE_FILE_DLL ? "pedll" : "peexe";
}
