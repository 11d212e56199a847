import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { messageOf } from "../log.ts";

export interface FolderFile {
  /** Relative, with forward slashes. */
  name: string;
  /** Changes whenever the content may have. */
  stamp: string;
  modifiedAt: number;
  error?: string;
}

export interface Folder {
  root: string;
  files: FolderFile[];
}

const RULES = /\.yara?$/i;
const LIST =
  /\.(?:h[ds][bu]|txt|[ct]sv|json|lst|list|iocs?|md5|sha(?:1|256|512)|hosts|hashes|urls|domains|netset|ipset|adblock)$|^[^.]+$/i;
const ROOTS = /\.(?:pem|crt|cer|der)$/i;
const LURES = /\.(?:words|brands)$/i;
const ARCHIVE = /\.(?:zip|gz|tgz|tar|xz|bz2|7z)$/i;
const PROSE = /^(?:readme|licen[cs]e|copying|notice|changelog|authors|makefile|requirements)(?:\.|$)/i;
const GOOD_THINGS = /(?:allow|white)[-_ ]?list|false[-_ ]?positive|\.s?fp$/i;

/** What a file is read as, by its name. */
export function roleOf(name: string): "rules" | "list" | "roots" | "lures" | "archive" | undefined {
  const parts = name.split("/");
  const base = parts.at(-1) ?? "";
  if (parts.some((part) => /^(?:\.[^.]|~\$|__MACOSX$)/.test(part))) return undefined;
  if (RULES.test(base)) return "rules";
  if (ROOTS.test(base)) return "roots";
  if (LURES.test(base)) return "lures";
  if (PROSE.test(base) || GOOD_THINGS.test(base)) return undefined;
  if (ARCHIVE.test(base)) return "archive";
  return LIST.test(base) ? "list" : undefined;
}

/** Every file that is not hidden, in a fixed order. Links are followed. A folder that is not there is empty. */
export async function listFolder(root: string): Promise<Folder> {
  async function visit(name: string, above: string[]): Promise<FolderFile[]> {
    try {
      const found = await stat(join(root, name));
      const identity = `${found.dev}:${found.ino}`;
      if (found.isFile() && name) {
        return [
          { name, stamp: `${identity} ${found.size} ${found.mtimeMs} ${found.ctimeMs}`, modifiedAt: found.mtimeMs },
        ];
      }
      if (name && (!found.isDirectory() || above.includes(identity))) return [];
      const names = (await readdir(join(root, name))).filter((inner) => !inner.startsWith(".")).sort();
      const inside = names.map((inner) => visit(name ? `${name}/${inner}` : inner, [...above, identity]));
      return (await Promise.all(inside)).flat();
    } catch (error) {
      if (!name && (error as NodeJS.ErrnoException).code === "ENOENT") return [];
      return [{ name: name || root, stamp: "", modifiedAt: 0, error: messageOf(error) }];
    }
  }
  return { root, files: await visit("", []) };
}
