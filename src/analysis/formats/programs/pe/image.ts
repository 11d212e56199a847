// The headers of a Windows program: Microsoft's "PE Format".
import type { Sample } from "../../../sample.ts";
import { Fields } from "../fields.ts";

export interface Section {
  name: string;
  address: number;
  virtualSize: number;
  offset: number;
  size: number;
  flags: number;
}

const DIRECTORIES = { exports: 0, imports: 1, resources: 2, certificates: 4, debug: 6, dotnet: 14 };
const SECTION_ROW = 40;
const SYMBOL_ROW = 18;
/** An address that leads nowhere. Reading there gives zeros. */
const NOWHERE = 2 ** 40;

export const isPe = (file: Sample): boolean => file.has("MZ") && file.has("PE\0\0", new Fields(file.bytes).u32(0x3c));

export class Image extends Fields {
  readonly header = this.u32(0x3c) + 4;
  readonly optionalHeader = this.header + 20;
  readonly is64Bit = this.u16(this.optionalHeader) === 0x20b;
  readonly entryPoint = this.u32(this.optionalHeader + 16);
  readonly headersSize = this.u32(this.optionalHeader + 60);
  readonly #sectionTable = this.optionalHeader + this.u16(this.header + 16);
  /** MinGW leaves a table of symbols, and one of long names, after the sections. */
  readonly #names = this.u32(this.header + 8) && this.u32(this.header + 8) + SYMBOL_ROW * this.u32(this.header + 12);
  readonly sections = this.rows(this.#sectionTable, this.u16(this.header + 2), SECTION_ROW).map((at) =>
    this.#section(at),
  );
  readonly #byAddress = this.sections.toSorted((a, b) => a.address - b.address);
  readonly #sectionsEnd = this.sections.reduce((end, { offset, size }) => Math.max(end, size && offset + size), 0);

  get isCut(): boolean {
    const tableEnd = this.#sectionTable + SECTION_ROW * this.u16(this.header + 2);
    const isMissing = ({ offset, size, virtualSize }: Section) =>
      size > 0 && offset + Math.min(size, virtualSize || size) > this.bytes.length;
    return Math.max(tableEnd, this.optionalHeader + 2) > this.bytes.length || this.sections.some(isMissing);
  }

  /** Whatever follows the program, other than its symbols and its signature. */
  get overlay(): { offset: number; bytes: Buffer } {
    let offset = Math.max(this.#sectionsEnd, this.headersSize);
    const namesEnd = this.#names + this.u32(this.#names);
    if (this.u32(this.header + 8) === offset && namesEnd <= this.bytes.length) offset = namesEnd;
    const { address, size } = this.directory("certificates");
    const isSignatureFirst = size > 0 && address >= offset && address < offset + 8;
    if (isSignatureFirst) offset = address + size;
    return { offset, bytes: this.bytes.subarray(offset, size > 0 && address > offset ? address : undefined) };
  }

  /** Where the headers keep a directory's address and size. */
  directoryAt(name: keyof typeof DIRECTORIES): number {
    const table = this.optionalHeader + (this.is64Bit ? 112 : 96);
    return DIRECTORIES[name] < this.u32(table - 4) ? table + 8 * DIRECTORIES[name] : NOWHERE;
  }

  directory(name: keyof typeof DIRECTORIES): { address: number; size: number } {
    const at = this.directoryAt(name);
    return { address: this.u32(at), size: this.u32(at + 4) };
  }

  sectionAt(address: number): Section | undefined {
    let [low, high] = [0, this.#byAddress.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#byAddress[middle] as Section).address <= address) low = middle + 1;
      else high = middle;
    }
    const section = this.#byAddress[low - 1];
    return section && address < section.address + Math.max(section.size, section.virtualSize) ? section : undefined;
  }

  /** Where a relative virtual address lies in the file. */
  offsetOf(address: number): number {
    const section = this.sectionAt(address);
    if (!section) return address > 0 && address < this.headersSize ? address : NOWHERE;
    // The loader rounds a section's offset down to a sector, unless the file is mapped just as it stands.
    const start = section.offset === section.address ? section.offset : section.offset - (section.offset % 512);
    const offset = start + address - section.address;
    return offset < section.offset + section.size ? offset : NOWHERE;
  }

  #section(at: number): Section {
    const name = this.text(at, 8);
    return {
      name: this.#names && /^\/\d+$/.test(name) ? this.text(this.#names + Number(name.slice(1)), 64) : name,
      virtualSize: this.u32(at + 8),
      address: this.u32(at + 12),
      size: this.u32(at + 16),
      offset: this.u32(at + 20),
      flags: this.u32(at + 36),
    };
  }
}

/** For `Sample.once`. */
export const imageOf = (file: Sample): Image => new Image(file.bytes);
