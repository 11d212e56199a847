// Containers that are recognised but cannot be opened, so that they never pass as examined.
import { marks } from "../../marks.ts";
import { Problem } from "../../problems.ts";
import type { Unpacker } from "../../readers.ts";
import type { Sample } from "../../sample.ts";
import { isClassicHfs, isJffs2 } from "./signatures.ts";

const MAGIC: [description: string, magic: string, offset?: number][] = [
  ["an ACE archive", "**ACE**", 7],
  ["an ALZip archive", "ALZ\x01"],
  ["an EGG archive", "EGGA\0\x01"],
  ["a RAR 1.4 archive", "RE~^"],
  ["a FreeArc archive", "ArC\x01"],
  ["a ZPAQ archive", "7kSt\xa0\x31\x83\xd3"],
  ["a Zoo archive", "\xdc\xa7\xc4\xfd", 20],
  ["a StuffIt archive", "StuffIt (c)1997"],
  ["a StuffIt archive", "rLau\x01", 10],
  ["an Apple archive", "pbzx\0"],
  ["a pipable WIM image", "WLPWM\0\0\0"],
  ["an InstallShield cabinet", "ISc("],
  ["compressed with lzip", "LZIP\x01"],
  ["compressed with lzop", "\x89LZO\0\r\n\x1a\n"],
  ["compressed with lrzip", "LRZI\0"],
  ["compressed with grzip", "GRZipII\0"],
  ["compressed with Microsoft's KWAJ", "KWAJ\x88\xf0\x27\xd1"],
  ["an exFAT disk image", "EXFAT   \0", 3],
  ["a ReFS disk image", "ReFS\0\0\0\0", 3],
  ["an XFS disk image", "XFSB\0"],
  ["a Btrfs disk image", "_BHRfS_M", 0x10040],
  ["an EROFS disk image", "\xe2\xe1\xf5\xe0", 1024],
  ["an F2FS disk image", "\x10\x20\xf5\xf2\x01\0", 1024],
  ["a romfs disk image", "-rom1fs-\0"],
  ["a UBI flash image", "UBI#\x01\0\0\0"],
  ["an LVM volume", "LABELONE\x01\0\0\0", 512],
  ["a QED disk image", "QED\0\0"],
  ["a Parallels disk image", "WithouFreSpacExt\x02\0"],
  ["a Parallels disk image", "WithoutFreeSpace\x02\0"],
  ["an EnCase disk image", "EVF\t\r\n\xff\0"],
  ["a sparse Apple disk image", "sprs\0\0\0"],
  ["a BitLocker disk image", "-FVE-FS-\0", 3],
  ["a LUKS disk image", "LUKS\xba\xbe"],
  ["an encrypted Apple disk image", "encrcdsa\0"],
  ["a PowerISO disk image", "DAA\0\0\0\0\0"],
  ["a compressed ISO image", "IsZ!"],
  ["a raw CD image", "\0\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\0\0\x02\0"],
];

function describe(file: Sample): string | undefined {
  if (file.has("MZ") && isInnoSetup(file)) return "an Inno Setup installer";
  if (isClassicHfs(file)) return "a classic HFS disk image";
  if (isJffs2(file)) return "a JFFS2 flash image";
  if (file.has("\x31\x18\x10\x06") && file.has("\x06\0\0\0", 20)) return "a UBIFS flash image";
  return MAGIC.find(([, magic, offset]) => file.has(magic, offset))?.[0];
}

const firstInnoTableIn = marks.add("rDlPtS");

/** The loader's table of offsets, and a padded version line, which a program that only mentions Inno Setup lacks. */
function isInnoSetup(file: Sample): boolean {
  if (firstInnoTableIn(file) < 0) return false;
  const { bytes } = file;
  const at = bytes.lastIndexOf("Inno Setup Setup Data (");
  return at >= 0 && /^[ -~]{24,44}\0{20}/.test(bytes.toString("latin1", at, at + 64));
}

export const unsupported: Unpacker = {
  name: "archive",
  accepts: (file) => file.once(describe) !== undefined,
  unpack(file) {
    throw new Problem("unreadable", `It is ${file.once(describe)}, which Lazaret cannot open.`);
  },
};
