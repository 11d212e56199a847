// What the readers of all kinds of program report alike.
import { entropyOf } from "../../hashes/entropy.ts";
import type { Sign } from "../../report.ts";

/** Names of one kind in a report's facts. */
export const MAX_LISTED = 500;
export const MAX_SECTIONS_LISTED = 96;

/** Measures sections until they add up to the file's size: hostile ones can all cover the same bytes. */
export function entropyMeter(fileSize: number): (section: Buffer) => number | null {
  let left = fileSize;
  return (section) => {
    if (section.length === 0 || section.length > left) return null;
    left -= section.length;
    return entropyOf(section);
  };
}

export const packedSign = (packer: string): Sign => ({
  name: "Program.Packed",
  level: 30,
  reason: "The program is packed, so rules saw only its wrapping; honest software is sometimes packed too.",
  evidence: packer,
  technique: "T1027.002",
});
