// Programs and other data behind the end of a picture, a recording or a document.
import type { Unpacked } from "../../readers.ts";
import type { Sign } from "../../report.ts";
import type { Sample } from "../../sample.ts";
import { knownEnd } from "./ends.ts";
import { trailingData } from "./entries.ts";

/** Each magic number, and the rest of the header that tells a program from chance. */
const PROGRAMS: [magic: string, holds: (bytes: Buffer, at: number) => boolean][] = [
  ["MZ", (bytes, at) => /^50450000.{40}0b0[12]/.test(hexAt(bytes, at + bytes.readUInt32LE(at + 0x3c)))],
  ["\x7fELF", (bytes, at) => /^.{8}0[12]0[12]01.{18}(?:0[23]00|000[23])/.test(hexAt(bytes, at))],
  ["\xcf\xfa\xed\xfe", (bytes, at) => /^.{8}0[7c]000001.{8}0[268]000000/.test(hexAt(bytes, at))],
  ["\xca\xfe\xba\xbe", (bytes, at) => /^.{8}0000000[1-4]0[01]00000[7c]/.test(hexAt(bytes, at))],
];
const SMALLEST_PROGRAM = 64;
/** No ordinary file of these kinds has a program behind it. */
const PASSIVE_GROUPS = ["image", "media", "document"];

const HIDDEN_PROGRAM: Sign = {
  name: "Appended.Program",
  level: 55,
  technique: "T1027.009",
  reason: "A program is hidden in it, where no viewer shows it.",
};

const hexAt = (bytes: Buffer, at: number): string => bytes.toString("hex", at, at + 26);

function firstProgram(bytes: Buffer, from: number): number | undefined {
  const starts = PROGRAMS.flatMap(([magic, holds]) => {
    let at = bytes.indexOf(magic, from, "latin1");
    while (at >= 0 && at + SMALLEST_PROGRAM <= bytes.length) {
      if (holds(bytes, at)) return [at];
      at = bytes.indexOf(magic, at + 1, "latin1");
    }
    return [];
  });
  return starts.length > 0 ? Math.min(...starts) : undefined;
}

/** Formats that hold programs as a matter of course have readers of their own, so only what follows them is searched. */
function searchedFrom({ type, bytes }: Sample, end: number | undefined): number | undefined {
  if (["image", "media", "script", "text"].includes(type.group) || /^(?:[ot]tf|woff2?|ps)$/.test(type.tag)) return 1;
  // A short text in front of a program leaves the whole with no type.
  const opensAsText = type.tag === "unknown" && /^[\s -~]{16}/.test(bytes.toString("latin1", 0, 16));
  return end ?? (opensAsText ? 1 : undefined);
}

export interface Appended {
  /** From here on, `items` hold all of the file's bytes. */
  start: number;
  items: Unpacked[];
}

export function findAppended(file: Sample): Appended | undefined {
  const { bytes, type } = file;
  const end = knownEnd(file);
  const from = searchedFrom(file, end);
  const program = from === undefined ? undefined : firstProgram(bytes, from);
  // Free sectors and signatures follow these in ordinary files.
  const keepsRest = end !== undefined && type.group !== "executable" && !file.has("\xd0\xcf");
  const rest = keepsRest && end < (program ?? bytes.length) ? trailingData(bytes.subarray(0, program), end) : [];
  const start = rest.length > 0 ? end : program;
  if (start === undefined) return undefined;
  if (program === undefined) return { start, items: rest };
  const findings = PASSIVE_GROUPS.includes(type.group) ? [{ ...HIDDEN_PROGRAM, evidence: `At byte ${program}` }] : [];
  return {
    start,
    items: [...rest, { about: { findings } }, { name: "appended program", bytes: bytes.subarray(program) }],
  };
}
