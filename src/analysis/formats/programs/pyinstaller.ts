// Python programs frozen by PyInstaller: its manual's "Inspecting Archives", on CArchive and ZlibArchive.
import { inflateSync } from "node:zlib";
import { marks } from "../../marks.ts";
import { Problem, TooLarge } from "../../problems.ts";
import type { UnpackContext, Unpacked, Unpacker } from "../../readers.ts";
import type { Sample } from "../../sample.ts";
import { Fields } from "./fields.ts";
import { unmarshal } from "./marshal.ts";

const COOKIE = "MEI\x0c\x0b\x0a\x0b\x0e";
const firstCookieIn = marks.add(COOKIE);
/** Since version 2.1 the cookie ends with the name of Python's library. */
const COOKIE_SIZES = [88, 24];
const MAX_COOKIES_TRIED = 16;
const ENTRY_HEADER = 18;
const MAX_ENTRIES = 100_000;
const SCRIPT = "s";
/** Options, links and references to other programs. */
const WITHOUT_CONTENTS = "odn";
const COMPILED = "smM";
/** PyInstaller's own start-up code. */
const BOOTSTRAP = /^pyi(?:boot|_rth_)/;
const PROGRAMS = ["peexe", "pedll", "elf", "macho"];

interface Entry {
  name: string;
  kind: string;
  isCompressed: boolean;
  /** Undefined if it is not where the table says. */
  packed: Buffer | undefined;
}

interface Archive {
  python: string;
  bytes: Buffer;
  table: Buffer;
}

/** The loader holds the cookie's first bytes too, and a signature or ELF's sections may follow the real one. */
function archiveOf(file: Sample): Archive | "damaged" | undefined {
  if (firstCookieIn(file) < 0) return undefined;
  const { bytes } = file;
  const fields = new Fields(bytes, true);
  let isDamaged = false;
  let at = bytes.lastIndexOf(COOKIE, undefined, "latin1");
  for (let tried = 0; at > 0 && tried < MAX_COOKIES_TRIED; tried++) {
    const [length = 0, tableAt = 0, tableSize = 0, version = 0] = [8, 12, 16, 20].map((to) => fields.u32(at + to));
    const cookieSize = COOKIE_SIZES.find((size) => tableAt + tableSize + size === length) ?? 88;
    const start = at + cookieSize - length;
    const hasVersion = version >= 20 && version < 500;
    if (hasVersion && start >= 0 && tableSize > 0 && start + tableAt + tableSize <= at) {
      const base = version < 100 ? 10 : 100;
      const python = `${Math.floor(version / base)}.${version % base}`;
      return { python, bytes: bytes.subarray(start, at), table: fields.slice(start + tableAt, tableSize) };
    }
    isDamaged ||= /python/i.test(fields.text(at + 24, 64));
    at = bytes.lastIndexOf(COOKIE, at - 1, "latin1");
  }
  return isDamaged || at > 0 ? "damaged" : undefined;
}

function listEntries({ bytes, table }: Archive): { entries: Entry[]; isWhole: boolean } {
  const fields = new Fields(table, true);
  const entries: Entry[] = [];
  let at = 0;
  for (; fields.u32(at) >= ENTRY_HEADER && entries.length < MAX_ENTRIES; at += fields.u32(at)) {
    const name = fields.text(at + ENTRY_HEADER, fields.u32(at) - ENTRY_HEADER);
    entries.push({
      name: Buffer.from(name, "latin1").toString() || "(no name)",
      kind: fields.text(at + 17, 1),
      isCompressed: fields.number(at + 16, 1) !== 0,
      packed: partOf(bytes, fields.u32(at + 4), fields.u32(at + 8)),
    });
  }
  return { entries, isWhole: at === table.length };
}

const partOf = (bytes: Buffer, at: number, size: number): Buffer | undefined =>
  at >= 0 && size >= 0 && at + size <= bytes.length ? bytes.subarray(at, at + size) : undefined;

function open({ name, kind, isCompressed, packed }: Entry, context: UnpackContext): Unpacked {
  const fileName = COMPILED.includes(kind) ? `${name.replace(/\.py$/, "")}.pyc` : name;
  try {
    if (!packed) throw new Error("it is not where the table says");
    if (!isCompressed && packed.length > context.maxBytes()) throw new TooLarge();
    const bytes = isCompressed ? inflateSync(packed, { maxOutputLength: context.maxBytes() || 1 }) : packed;
    return { name: fileName, bytes };
  } catch (error) {
    return { name: fileName, error };
  }
}

export const pyinstaller: Unpacker = {
  name: "pyinstaller",
  accepts: (file) => PROGRAMS.includes(file.type.tag) && file.once(archiveOf) !== undefined,
  *unpack(file, context) {
    const archive = file.once(archiveOf);
    if (typeof archive !== "object") throw new Error("its table of contents is not where it should be");
    const { entries, isWhole } = listEntries(archive);
    const scripts = entries.filter(({ kind }) => kind === SCRIPT);
    const runs = scripts.map(({ name }) => name).filter((name) => !BOOTSTRAP.test(name));
    yield { about: { tags: ["pyinstaller"], facts: { pyinstaller: { python: archive.python, runs } } } };
    // The program's own code comes first, in case its libraries use up a limit.
    const others = entries.filter(({ kind }) => kind !== SCRIPT && !(kind && WITHOUT_CONTENTS.includes(kind)));
    for (const entry of [...scripts, ...others]) yield open(entry, context);
    if (!isWhole) throw new Error("its table of contents is damaged");
  },
};

/** The archive of compiled modules inside such a program. */
export const pyz: Unpacker = {
  name: "pyz",
  accepts: (file) => file.has("PYZ\0") && file.has("\r\n", 6),
  *unpack({ bytes }, context) {
    const fields = new Fields(bytes, true);
    if (fields.number(12, 1) === 1) {
      throw new Problem("unreadable", "Its Python modules are encrypted, which is not supported.");
    }
    const table = unmarshal(bytes.subarray(fields.u32(8)));
    if (!Array.isArray(table)) throw new Error("its table of contents is damaged");
    for (const row of table) {
      const [name, place] = Array.isArray(row) ? row : [];
      const [, at, size] = Array.isArray(place) ? place : [];
      if (typeof name !== "string" || typeof at !== "number" || typeof size !== "number")
        throw new Error("its table of contents is damaged");
      // A namespace package has no code.
      if (size === 0) continue;
      yield open({ name, kind: "m", isCompressed: true, packed: partOf(bytes, at, size) }, context);
    }
  },
};
