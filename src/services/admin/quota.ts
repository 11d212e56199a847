// A storage quota as people type it.
import { formatBytes } from "../../format.ts";
import { byteSize } from "../../settings/kinds.ts";
import { badInput } from "../refusal.ts";

const { parse } = byteSize("", "", "", { min: 0 });

function bytesIn(typed: string): number {
  const withoutGrouping = typed.trim().replace(/(?<=\d)[,\s](?=\d{3}(?!\d))/g, "");
  try {
    return parse(withoutGrouping.replace(",", ".").replace(/\s*bytes?$/i, ""));
  } catch {
    return Number.NaN;
  }
}

export function readQuota(typed: string | number): number {
  const bytes = typeof typed === "number" ? typed : bytesIn(typed);
  if (Number.isSafeInteger(bytes) && bytes >= 0) return bytes;
  throw badInput("The quota must be a size such as 500 MB or 2 GB, or 0 for no limit.");
}

/** For a form's field: saving it untouched must not round it. */
export function quotaAsTyped(bytes: number): string {
  if (bytes === 0) return "0";
  return bytesIn(formatBytes(bytes)) === bytes ? formatBytes(bytes) : `${bytes} bytes`;
}
