import { describe, expect, test } from "vitest";
import { payload } from "../../support/analyse.ts";
import { lacksPrograms } from "../../support/needs.ts";
import { causes, outcome, RECOVERED, unpack } from "./checks.ts";
import { survivesCorruption, survivesCuts } from "./damage.ts";
import { disk, floppy, make } from "./tools.ts";

const PROGRAMS =
  "zip tar cpio arj gcab compress lz4 xz zstd genisoimage mformat qemu-img wimlib-imagex makensis mksquashfs bsdtar jlha mscompress rpmbuild";
/** One FAT12 partition of 720 sectors, from sector 1. */
const MBR = String.raw`head -c 448 /dev/zero; printf '\2\0\1\13\34\0\1\0\0\0\320\2'; head -c 50 /dev/zero; printf '\125\252'`;
const RPM_SPEC =
  "Name:p Version:1 Release:1 Summary:s License:MIT %description %install 'cp ../p %buildroot' %files /p";

/** Each command wraps the file `p` as `out`. */
const COMMANDS = {
  "streamed zip": "zip - - <p | cat >out",
  "streamed zip with a password": "zip -P infected - p | cat >out",
  zip64: "zip -fz o.zip p && mv o.zip out",
  "zip with adjusted offsets": "zip z.zip p && (echo stub; cat z.zip) >o.zip && zip -A o.zip && mv o.zip out",
  "v7 tar": "tar --format=v7 -cf out p",
  "binary cpio": "echo p | cpio -o -H bin >out",
  "portable cpio": "echo p | cpio -o -H odc >out",
  arj: "arj a o.arj p && mv o.arj out",
  "arj with a password": "arj a -gmalware o.arj p && mv o.arj out",
  cab: "gcab -cz out p",
  compress: "compress -c p >out",
  lzma: "xz --format=lzma -c p >out",
  zstd: "zstd -c p >out",
  lz4: "lz4 -BD --content-size -c p >out",
  "legacy lz4": "lz4 -l -c p >out",
  "ISO with Joliet and Rock Ridge": "genisoimage -J -R -o out p",
  "UDF alone": "genisoimage -udf -hide p -o out p",
  FAT: floppy("out"),
  "MBR and FAT": `${floppy("part")} && (${MBR}; cat part) >out`,
  "dynamic VHD": disk("vpc"),
  "fixed VHD": disk("vpc -o subformat=fixed"),
  VHDX: disk("vhdx -o block_size=1M"),
  VMDK: disk("vmdk"),
  WIM: "mkdir d && cp p d && wimlib-imagex capture d out --compress=LZX",
  NSIS: String.raw`printf 'OutFile out\nSection\nSetOutPath $TEMP\nFile p\nSectionEnd\n' >s.nsi && makensis s.nsi`,
  squashfs: "mksquashfs p out",
  xar: "bsdtar --format xar -cf out p",
  lzh: "jlha a o.lzh p && mv o.lzh out",
  SZDD: "mscompress p && mv p_ out",
  rpm: `printf '%s\\n' ${RPM_SPEC} >s && rpmbuild -bb -D "_topdir $PWD" -D "_tmppath $PWD" s && mv RPMS/*/*.rpm out`,
};

describe.skipIf(lacksPrograms("archives from real tools", ...PROGRAMS.split(" ")))("archives from real tools", () => {
  test.each(Object.entries(COMMANDS))("%s", async (_, command) => {
    expect(outcome(await unpack(make(command)))).toEqual(RECOVERED);
  });

  test.each(["arj", "cab", "lzma", "zstd", "WIM", "squashfs", "xar", "lzh"])(
    "damaged %s never passes as examined",
    async (name) => {
      const bytes = make(COMMANDS[name]);
      await survivesCuts(bytes, 32);
      await survivesCorruption(bytes, 32);
    },
  );

  test.each(["FAT", "dynamic VHD"])("a cut %s image never passes as examined", (name) =>
    survivesCuts(make(COMMANDS[name]), 512),
  );

  test.each(["--format=gnu", "--format=pax"])("a sparse file in tar %s is whole again", async (format) => {
    const report = await unpack(make(`cp p s && truncate -s 1M s && cat p >>s && tar -S ${format} -cf out s`));
    expect([report.children[0].size, report.verdict]).toEqual([2 ** 20 + payload.length, "malicious"]);
  });

  test.each([String.raw`gr\303\274n`, String.raw`gr\201n`, String.raw`gr\374n`])(
    "a zip password stored as %s",
    async (stored) => {
      const bytes = make(`zip -P "$(printf '${stored}')" o.zip p && mv o.zip out`);
      expect(outcome(await unpack(bytes, { password: "grün" }))).toEqual(RECOVERED);
    },
  );

  test("a file in both the UDF and the ISO tree is listed once", async () => {
    expect((await unpack(make("genisoimage -udf -J -o out p"))).children).toHaveLength(1);
  });

  test("arj with an unknown password is locked", async () => {
    expect(causes(await unpack(make("arj a -gunknown o.arj p && mv o.arj out")))).toContain("locked");
  });
});
