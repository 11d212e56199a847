// Resources: "PE Format", the .rsrc section, and the Windows SDK's VS_VERSIONINFO.
import { Fields } from "../fields.ts";
import type { Image } from "./image.ts";

export interface Resource {
  type: string | number;
  name: string | number;
  bytes: Buffer;
}

const VERSION = 16;
const HIGH_BIT = 0x8000_0000;
/** Type, name and language. */
const LEVELS = 3;
const MAX_ENTRIES = 200_000;

export function resourcesOf(image: Image): { resources: Resource[]; isWhole: boolean } {
  const root = image.offsetOf(image.directory("resources").address);
  const resources: Resource[] = [];
  const visited = new Set<number>();
  let entries = 0;

  function label(id: number): string | number {
    if (id < HIGH_BIT) return id;
    const at = root + id - HIGH_BIT;
    return image.slice(at + 2, 2 * Math.min(image.u16(at), 64)).toString("utf16le");
  }

  function visit(table: number, path: (string | number)[]): void {
    if (visited.has(table) || path.length === LEVELS) return;
    visited.add(table);
    for (const at of image.rows(table + 16, image.u16(table + 12) + image.u16(table + 14), 8)) {
      if (++entries > MAX_ENTRIES) return;
      const inner = [...path, label(image.u32(at))];
      const target = image.u32(at + 4);
      if (target >= HIGH_BIT) {
        visit(root + target - HIGH_BIT, inner);
      } else {
        const bytes = image.slice(image.offsetOf(image.u32(root + target)), image.u32(root + target + 4));
        resources.push({ type: inner[0] ?? 0, name: inner[1] ?? 0, bytes });
      }
      if (entries > MAX_ENTRIES) return;
    }
  }

  visit(root, []);
  return { resources, isWhole: entries <= MAX_ENTRIES };
}

const aligned = (offset: number) => (offset + 3) & ~3;

function wideText(block: Buffer, at: number): string {
  return (
    block
      .subarray(at, at + 1024)
      .toString("utf16le")
      .split("\0", 1)[0] ?? ""
  );
}

/** The blocks that follow one another in `bytes`, each with a key, a value and blocks of its own. */
function* blocksOf(bytes: Buffer): Generator<{ key: string; text: string; children: Buffer }> {
  const fields = new Fields(bytes);
  for (let at = 0; fields.u16(at) > 6; at = aligned(at + fields.u16(at))) {
    const block = fields.slice(at, fields.u16(at));
    const key = wideText(block, 6);
    const value = aligned(8 + 2 * key.length);
    yield { key, text: wideText(block, value), children: block.subarray(aligned(value + fields.u16(at + 2))) };
  }
}

/** What the program says of itself, in its first language: CompanyName, FileVersion and so on. */
export function versionInfoOf(resources: Resource[]): Record<string, string> {
  const [root] = blocksOf(resources.find(({ type }) => type === VERSION)?.bytes ?? Buffer.alloc(0));
  const strings = root && [...blocksOf(root.children)].find(({ key }) => key === "StringFileInfo");
  const [language] = strings ? blocksOf(strings.children) : [];
  const pairs = language ? [...blocksOf(language.children)].map(({ key, text }) => [key, text.trim()]) : [];
  return Object.fromEntries(pairs.filter(([key, text]) => /^[\w -]{1,40}$/.test(key ?? "") && text));
}
