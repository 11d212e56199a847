// What the files of words and of brands share: `[section]` headings, one entry a line, and `#` comments.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../package.ts";

export interface Entry {
  section: string;
  text: string;
  line: number;
}

export function entriesOf(source: string): Entry[] {
  let section = "";
  return source.split(/\r\n?|\n/).flatMap((written, index) => {
    const text = written.trim();
    const heading = /^\[(.*)\]$/.exec(text)?.[1];
    if (heading !== undefined) section = heading.trim().toLowerCase();
    return heading !== undefined || !text || text.startsWith("#") ? [] : [{ section, text, line: index + 1 }];
  });
}

export function builtInEntries(extension: ".words" | ".brands"): Entry[] {
  const folder = packagePath("rules/lures");
  const names = readdirSync(folder).filter((name) => name.endsWith(extension));
  return names.sort().flatMap((name) => entriesOf(readFileSync(join(folder, name), "utf8")));
}
