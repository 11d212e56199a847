import { describe, expect, test } from "vitest";
import { lacksPrograms } from "../../support/needs.ts";
import { buildDmg } from "./builders.ts";
import { outcome, RECOVERED, unpack } from "./checks.ts";
import { survivesCuts } from "./damage.ts";
import { disk, floppy, make } from "./tools.ts";

const PROGRAMS = [
  ...["mformat", "qemu-img", "mke2fs", "img2simg", "mkntfs", "mkfs.cramfs", "sfdisk", "parted", "xorriso", "7z"],
  ...["mkfs.xfs", "mkfs.btrfs", "mkfs.erofs", "mkfs.f2fs", "genromfs", "mkfs.jffs2", "mkfs.ubifs", "hformat"],
];

const FOLDER = "mkdir d && cp p d";
const ext = (type, name) => `${FOLDER} && mke2fs -t ${type} -d d ${name} 2M`;
/** Linux has no free tool that fills an HFS+ volume, but for the one inside a hybrid disc. */
const hfsPlus = (name) => `${FOLDER} && xorriso -as mkisofs -hfsplus -o disc d; 7z x -tapm disc; mv *.hfs ${name}`;
const inPartition = (table) => `truncate -s 2M out && ${table} && dd if=part of=out bs=1M seek=1 conv=notrunc`;
/** These file systems cannot be small. */
const startOf = (size, command) => `truncate -s ${size} whole && ${command} whole && head -c 128K whole >out`;
const ubifs = (name) => `${FOLDER} && mkfs.ubifs -r d -m 2048 -e 126976 -c 40 -o ${name}`;

const OPENED = {
  QCOW: disk("qcow"),
  "compressed QCOW2": disk("qcow2 -c"),
  VDI: disk("vdi"),
  ext2: ext("ext2", "out"),
  ext4: ext("ext4", "out"),
  "Android sparse": `${ext("ext4", "whole")} && img2simg whole out`,
  NTFS: "truncate -s 2M out && mkntfs -F -Q out && ntfscp out p p",
  cramfs: `${FOLDER} && mkfs.cramfs d out`,
  "HFS+": hfsPlus("out"),
  GPT: `${floppy("part")} && ${inPartition("echo 2048,720 | sfdisk -X gpt out")}`,
  "Apple partition map": `${hfsPlus("part")} && ${inPartition("parted -s out mklabel mac mkpart x hfs+ 1MiB 100%")}`,
};

/** Each under a word of the reason that the report has to give. */
const NOT_OPENED = [
  ["XFS", startOf("300M", "mkfs.xfs")],
  ["Btrfs", startOf("120M", "mkfs.btrfs")],
  ["F2FS", startOf("60M", "mkfs.f2fs")],
  ["EROFS", `${FOLDER} && mkfs.erofs -zlz4 out d`],
  ["romfs", `${FOLDER} && genromfs -d d -f out`],
  ["JFFS2", `${FOLDER} && mkfs.jffs2 --little-endian -d d -o out`],
  ["JFFS2", `${FOLDER} && mkfs.jffs2 --big-endian -d d -o out`],
  ["UBIFS", ubifs("out")],
  [
    "UBI flash",
    `${ubifs("v")} && printf '%s\\n' [a] mode=ubi image=v vol_id=0 vol_name=a >i && ubinize -o out -p 128KiB -m 2048 i`,
  ],
  ["classic HFS", "truncate -s 1M out && HOME=. hformat out"],
  ["QED", disk("qed")],
  ["Parallels", disk("parallels")],
  ["XFS", `${startOf("300M", "mkfs.xfs")} && mv out part && ${inPartition("echo 2048,720 | sfdisk -X gpt out")}`],
];

describe.skipIf(lacksPrograms("disk images from real tools", ...PROGRAMS))("disk images from real tools", () => {
  test.each(Object.entries(OPENED))("%s", async (_, command) => {
    expect(outcome(await unpack(make(command)))).toEqual(RECOVERED);
  });

  test("a dmg that QEMU reads too", async () => {
    const volume = make(hfsPlus("out"));
    const dmg = buildDmg(volume);
    expect(make("qemu-img convert -f dmg -O raw p out", dmg)).toEqual(volume);
    expect(outcome(await unpack(dmg))).toEqual(RECOVERED);
  });

  test.each(["compressed QCOW2", "ext4", "HFS+", "GPT", "Apple partition map"])(
    "a cut %s image never passes as examined",
    (name) => survivesCuts(make(OPENED[name]), 2048),
  );

  test.each(NOT_OPENED)("%s is named, and does not pass as examined", async (name, command) => {
    const { unscanned } = await unpack(make(command));
    expect(unscanned).toMatchObject([{ cause: "unreadable", reason: expect.stringContaining(name) }]);
  });
});
