import { compoundOf, type Storage } from "../containers/compound.ts";
import type { Sample } from "../sample.ts";

/** The class of an installer package, patch or transform, without the first byte, in which they differ. */
const INSTALLER_CLASS = "100c0000000000c000000000000046";

const MAIN_STREAMS: [RegExp, string][] = [
  [/^WordDocument$/i, "doc"],
  [/^(Workbook|Book)$/i, "xls"],
  [/^PowerPoint Document$/i, "ppt"],
  [/^__(substg1\.0_|properties_version1\.0)/i, "outlook"],
];

/** Only the root storage counts: a workbook with a Word document inside is still a workbook. */
export function oleTag(file: Sample): string {
  let root: Storage;
  try {
    root = file.once(compoundOf);
  } catch {
    // The readers meet the same damage, and report it.
    return "ole";
  }
  if (root.classId.slice(2) === INSTALLER_CLASS) return "msi";
  return MAIN_STREAMS.find(([pattern]) => root.streams.some(({ name }) => pattern.test(name)))?.[1] ?? "ole";
}
