import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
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

const FILES_A_TURN = 100;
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
  const files: FolderFile[] = [];
  for (const file of filesIn(root, "", [])) if (files.push(file) % FILES_A_TURN === 0) await nextTurn();
  return { root, files };
}

/** Synchronous, since this runs every few seconds and handing a call to a thread costs more than the call. */
function* filesIn(root: string, name: string, above: string[]): Generator<FolderFile> {
  try {
    const found = statSync(join(root, name));
    const identity = `${found.dev}:${found.ino}`;
    if (found.isFile() && name) {
      yield { name, stamp: `${identity} ${found.size} ${found.mtimeMs} ${found.ctimeMs}`, modifiedAt: found.mtimeMs };
    } else if (!name || (found.isDirectory() && !above.includes(identity))) {
      const names = readdirSync(join(root, name)).filter((inner) => !inner.startsWith("."));
      for (const inner of names.sort()) yield* filesIn(root, name ? `${name}/${inner}` : inner, [...above, identity]);
    }
  } catch (error) {
    if (!name && (error as NodeJS.ErrnoException).code === "ENOENT") return;
    yield { name: name || root, stamp: "", modifiedAt: 0, error: messageOf(error) };
  }
}
