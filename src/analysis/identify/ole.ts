// [MS-CFB] Compound File Binary File Format, sections 2.2 to 2.6.
import type { Sample } from "../sample.ts";

const MAX_ENTRIES = 65_536;
const ENTRY_SIZE = 128;
const HEADER_FAT_SECTORS = 109;
const LAST_SECTOR = 0xfffffffa;
/** The class of an installer package, patch or transform, without the first byte, in which they differ. */
const INSTALLER_CLASS = "100c0000000000c000000000000046";

const MAIN_STREAMS: [RegExp, string][] = [
  [/^WordDocument$/i, "doc"],
  [/^(Workbook|Book)$/i, "xls"],
  [/^PowerPoint Document$/i, "ppt"],
  [/^__(substg1\.0_|properties_version1\.0)/i, "outlook"],
];

/** Only the root storage counts: a workbook with a Word document inside is still a workbook. */
export function oleTag({ bytes }: Sample): string {
  const entries = directory(bytes);
  if (entries[0]?.toString("hex", 81, 96) === INSTALLER_CLASS) return "msi";
  const names: string[] = [];
  const ids = new Set([entries[0]?.readUInt32LE(76) ?? -1]);
  for (const id of ids) {
    const entry = entries[id];
    if (!entry) continue;
    names.push(entry.toString("utf16le", 0, Math.min(entry.readUInt16LE(64), 64) - 2));
    ids.add(entry.readUInt32LE(68)).add(entry.readUInt32LE(72));
  }
  return MAIN_STREAMS.find(([pattern]) => names.some((name) => pattern.test(name)))?.[1] ?? "ole";
}

function directory(bytes: Buffer): Buffer[] {
  const sectorSize = bytes[30] === 12 ? 4096 : 512;
  const perSector = sectorSize / 4;
  const numberAt = (offset: number) => (offset + 4 <= bytes.length ? bytes.readUInt32LE(offset) : 0xffffffff);
  const numberIn = (sector: number, index: number) => numberAt((sector + 1) * sectorSize + 4 * index);

  function fatSector(index: number): number {
    if (index < HEADER_FAT_SECTORS) return numberAt(76 + 4 * index);
    let list = numberAt(68);
    let rest = index - HEADER_FAT_SECTORS;
    for (; rest >= perSector - 1; rest -= perSector - 1) list = numberIn(list, perSector - 1);
    return numberIn(list, rest);
  }

  const entries: Buffer[] = [];
  let sector = numberAt(48);
  while (
    sector <= LAST_SECTOR &&
    (sector + 1) * sectorSize + ENTRY_SIZE <= bytes.length &&
    entries.length < MAX_ENTRIES
  ) {
    const end = Math.min((sector + 2) * sectorSize, bytes.length);
    for (let at = (sector + 1) * sectorSize; at + ENTRY_SIZE <= end; at += ENTRY_SIZE) {
      entries.push(bytes.subarray(at, at + ENTRY_SIZE));
    }
    sector = numberIn(fatSector(Math.floor(sector / perSector)), sector % perSector);
  }
  return entries;
}
