// Mach-O and universal binaries: Apple's <mach-o/loader.h> and <mach-o/fat.h>.
import type { Inspector } from "../../readers.ts";
import { tagsThatHold } from "../common/tags.ts";
import { entropyMeter, MAX_LISTED, MAX_SECTIONS_LISTED, packedSign } from "./common.ts";
import { Fields, hex } from "./fields.ts";

const THIN = { 32: 0xfeedface, 64: 0xfeedfacf };
const FAT = { 32: 0xcafebabe, 64: 0xcafebabf };
/** A Java class has the same magic, and its version number, 45 or more, where the count of architectures stands. */
const MAX_ARCHITECTURES = 39;
const MAX_COMMANDS = 10_000;
const MACHINES = new Map([
  [7, "x86"],
  [0x1000007, "x86-64"],
  [12, "ARM"],
  [0x100000c, "ARM64"],
  [18, "PowerPC"],
  [0x1000012, "PowerPC 64"],
]);
const KINDS: Record<number, string> = {
  1: "object",
  2: "executable",
  4: "core dump",
  6: "library",
  8: "bundle",
  11: "kernel extension",
};
/** Load commands, without the bit that marks one as required. */
const COMMANDS = {
  segment: [0x1, 0x19],
  library: [0xc, 0x18, 0x1f, 0x20, 0x23],
  searchPath: [0x1c],
  signature: [0x1d],
  encryption: [0x21, 0x2c],
  main: [0x28],
};

function thinFields(bytes: Buffer): Fields | undefined {
  return [new Fields(bytes), new Fields(bytes, true)].find((fields) => Object.values(THIN).includes(fields.u32(0)));
}

function isUniversal(bytes: Buffer): boolean {
  const fields = new Fields(bytes, true);
  return Object.values(FAT).includes(fields.u32(0)) && fields.u32(4) > 0 && fields.u32(4) <= MAX_ARCHITECTURES;
}

function slicesOf(bytes: Buffer): Buffer[] {
  const fields = new Fields(bytes, true);
  const [width, rowSize] = fields.u32(0) === FAT[64] ? [8, 32] : [4, 20];
  return Array.from({ length: fields.u32(4) }, (_, index) => {
    const at = 16 + index * rowSize;
    const [offset, size] = [fields.number(at, width), fields.number(at + width, width)];
    if (size === 0 || offset + size > bytes.length) throw new Error("one of its architectures is missing");
    return fields.slice(offset, size);
  });
}

function describe(fields: Fields, measure: (section: Buffer) => number | null) {
  const width = fields.u32(0) === THIN[64] ? 8 : 4;
  const first = 24 + width;
  if (first + fields.u32(20) > fields.bytes.length) throw new Error("its load commands are cut short");
  const offsets: number[] = [];
  for (
    let at = first;
    offsets.length < Math.min(fields.u32(16), MAX_COMMANDS) && fields.u32(at + 4) >= 8;
    at += fields.u32(at + 4)
  )
    offsets.push(at);
  const all = (kind: keyof typeof COMMANDS) =>
    offsets.filter((at) => COMMANDS[kind].includes(fields.u32(at) & 0x7fffffff)).slice(0, MAX_LISTED);
  const pathIn = (at: number) => fields.text(at + fields.u32(at + 8));
  const sections = all("segment").flatMap((at) =>
    fields.rows(
      at + 40 + 4 * width,
      Math.min(fields.u32(at + 32 + 4 * width), MAX_SECTIONS_LISTED),
      width === 8 ? 80 : 68,
    ),
  );
  const [main] = all("main");
  return {
    machine: MACHINES.get(fields.u32(4)) ?? hex(fields.u32(4)),
    bits: 8 * width,
    kind: KINDS[fields.u32(12)] ?? hex(fields.u32(12)),
    entryPoint: main && hex(fields.number(main + 8, 8)),
    hasSignature: all("signature").length > 0,
    encrypted: all("encryption").some((at) => fields.u32(at + 16) !== 0),
    packer: sections.length < 3 && fields.slice(0, 4096).includes("UPX!") ? "UPX" : undefined,
    libraries: all("library").map(pathIn),
    libraryPaths: all("searchPath").map(pathIn),
    sections: sections.slice(0, MAX_SECTIONS_LISTED).map((at) => {
      const [size, offset] = [fields.number(at + 32 + width, width), fields.u32(at + 32 + 2 * width)];
      const name = `${fields.text(at + 16, 16)},${fields.text(at, 16)}`;
      return { name, size, entropy: offset === 0 ? null : measure(fields.slice(offset, size)) };
    }),
  };
}

export const machoInspector: Inspector = {
  name: "macho",
  accepts: ({ bytes }) => isUniversal(bytes) || thinFields(bytes) !== undefined,
  inspect({ bytes }) {
    const measure = entropyMeter(bytes.length);
    const architectures = (isUniversal(bytes) ? slicesOf(bytes) : [bytes]).flatMap((slice) => {
      const fields = thinFields(slice);
      // A universal static library holds archives.
      if (!fields && slice.toString("latin1", 0, 7) !== "!<arch>")
        throw new Error("one of its architectures is not Mach-O");
      return fields ? [describe(fields, measure)] : [];
    });
    const isUpx = architectures.some(({ packer }) => packer);
    return {
      facts: { macho: { architectures } },
      tags: tagsThatHold({
        "64bits": architectures.some(({ bits }) => bits === 64),
        "multi-arch": architectures.length > 1,
        arm: architectures.some(({ machine }) => machine.startsWith("ARM")),
        signed: architectures.some(({ hasSignature }) => hasSignature),
        lib: architectures.some(({ kind }) => kind === "library"),
        packed: isUpx,
        upx: isUpx,
      }),
      findings: isUpx ? [packedSign("UPX")] : [],
    };
  },
};
