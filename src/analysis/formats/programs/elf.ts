// ELF: the System V ABI, chapters 4 (object files) and 5 (program loading and dynamic linking).
import type { Inspector } from "../../readers.ts";
import { tagsThatHold } from "../common/tags.ts";
import { entropyMeter, MAX_LISTED, MAX_SECTIONS_LISTED, packedSign } from "./common.ts";
import { Fields, hex } from "./fields.ts";

const KINDS = ["none", "relocatable", "executable", "shared object", "core dump"];
const MACHINES: Record<number, string> = {
  2: "SPARC",
  3: "x86",
  4: "68000",
  8: "MIPS",
  20: "PowerPC",
  21: "PowerPC 64",
  22: "S/390",
  40: "ARM",
  42: "SuperH",
  62: "x86-64",
  183: "ARM64",
  243: "RISC-V",
  247: "BPF",
  258: "LoongArch",
};
const SEGMENT = { load: 1, dynamic: 2, interpreter: 3 };
const SECTION = { symbols: 2, empty: 8, dynamicSymbols: 11 };
const DYNAMIC = { needed: 1, strings: 5, name: 14, rpath: 15, runpath: 29 };
const MAX_SYMBOLS = 100_000;

class Elf extends Fields {
  readonly width = this.bytes[4] === 2 ? 8 : 4;
  /** Where the header's sizes and counts begin. */
  readonly #counts = 30 + 3 * this.width;
  readonly segments = this.#table(1, 0).map((at) => ({
    type: this.u32(at),
    offset: this.word(at, 1),
    address: this.word(at, 2),
    size: this.word(at, 4),
  }));
  readonly sections = this.#table(2, 4).map((at) => ({
    name: this.u32(at),
    type: this.u32(at + 4),
    offset: this.word(at + 8, 2),
    size: this.word(at + 8, 3),
    link: this.u32(at + 8 + 4 * this.width),
  }));
  readonly sectionNames = this.sections[this.u16(this.#counts + 8)]?.offset;
  readonly hasHeader = this.bytes.length >= this.#counts + 10;

  word(at: number, index: number): number {
    return this.number(at + index * this.width, this.width);
  }

  /** The values of one kind of dynamic entry that name something, read from segments, which cannot be stripped. */
  dynamicNames(...tags: number[]): string[] {
    const table = this.segments.find(({ type }) => type === SEGMENT.dynamic);
    const rows = table
      ? this.rows(table.offset, Math.min(table.size / this.width / 2, MAX_LISTED), 2 * this.width)
      : [];
    const values = (...wanted: number[]) =>
      rows.filter((at) => wanted.includes(this.word(at, 0))).map((at) => this.word(at, 1));
    const [strings = -1] = values(DYNAMIC.strings);
    const home = this.segments.find(
      ({ type, address, size }) => type === SEGMENT.load && strings >= address && strings < address + size,
    );
    return home ? values(...tags).map((name) => this.text(home.offset + strings - home.address + name)) : [];
  }

  symbols(): { imports: string[]; exports: string[] } {
    const table = this.sections.find(({ type }) => type === SECTION.dynamicSymbols);
    const names = table && this.sections[table.link];
    const found = { imports: [] as string[], exports: [] as string[] };
    if (!table || !names) return found;
    const [rowSize, sectionField] = this.width === 8 ? [24, 6] : [16, 14];
    for (const at of this.rows(table.offset, Math.min(table.size / rowSize, MAX_SYMBOLS), rowSize)) {
      const list = this.u16(at + sectionField) === 0 ? found.imports : found.exports;
      if (this.u32(at) !== 0 && list.length < MAX_LISTED) list.push(this.text(names.offset + this.u32(at), 200));
    }
    return found;
  }

  #table(offsetWord: number, countsField: number): number[] {
    const [start, rowSize] = [this.word(24, offsetWord), this.u16(this.#counts + countsField)];
    return start > 0 && rowSize > 0 ? this.rows(start, this.u16(this.#counts + countsField + 2), rowSize) : [];
  }
}

export const elfInspector: Inspector = {
  name: "elf",
  accepts: (file) => file.has("\x7fELF"),
  inspect({ bytes }) {
    const elf = new Elf(bytes, bytes[5] === 2);
    if (!elf.hasHeader) throw new Error("its header is cut short");
    const kind = KINDS[elf.u16(16)] ?? hex(elf.u16(16));
    const loader = elf.segments.find(({ type }) => type === SEGMENT.interpreter);
    const isUpx =
      elf.sections.length === 0 && [bytes.subarray(0, 1024), bytes.subarray(-64)].some((part) => part.includes("UPX!"));
    const measure = entropyMeter(bytes.length);
    return {
      facts: {
        elf: {
          kind,
          machine: MACHINES[elf.u16(18)] ?? hex(elf.u16(18)),
          byteOrder: bytes[5] === 2 ? "big-endian" : "little-endian",
          entryPoint: hex(elf.word(24, 0)),
          interpreter: loader && elf.text(loader.offset),
          name: elf.dynamicNames(DYNAMIC.name)[0],
          libraries: elf.dynamicNames(DYNAMIC.needed),
          libraryPath: elf.dynamicNames(DYNAMIC.rpath, DYNAMIC.runpath)[0],
          stripped: !elf.sections.some(({ type }) => type === SECTION.symbols),
          packer: isUpx ? "UPX" : undefined,
          sections: elf.sections.slice(1, MAX_SECTIONS_LISTED + 1).map(({ name, type, offset, size }) => ({
            name: elf.sectionNames === undefined ? "" : elf.text(elf.sectionNames + name, 64),
            size,
            entropy: type === SECTION.empty ? null : measure(elf.slice(offset, size)),
          })),
          ...elf.symbols(),
        },
      },
      tags: tagsThatHold({
        "64bits": elf.width === 8,
        "shared-lib": kind === "shared object" && !loader,
        relocatable: kind === "relocatable",
        corrupt: elf.segments.some(
          ({ type, offset, size }) => type === SEGMENT.load && size > 0 && offset + size > bytes.length,
        ),
        packed: isUpx,
        upx: isUpx,
      }),
      findings: isUpx ? [packedSign("UPX")] : [],
    };
  },
};
