// The words and brands that an operator adds in the rules folder.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Entry, entriesOf } from "../../analysis/lures/sections.ts";
import { phraseProblem } from "../../analysis/lures/vocabulary.ts";
import { decodeText } from "../../analysis/text.ts";
import { brandProblem } from "../../analysis/url/signs/brands.ts";
import { formatBytes } from "../../format.ts";
import { messageOf } from "../../log.ts";
import { type Folder, roleOf } from "../folder.ts";
import type { RuleProblem } from "./includes.ts";

export interface LureFiles {
  words: Entry[];
  brands: Entry[];
}

/** Every scan is handed these entries, and every phrase is tried on every mail. */
const MAX_SIZE = 256 * 1024;

/** A bad line is reported and passed over; the rest of its file is used. */
export function readLureFiles({ root, files }: Folder): LureFiles & { problems: RuleProblem[] } {
  const read: LureFiles & { problems: RuleProblem[] } = { words: [], brands: [], problems: [] };
  for (const { name } of files.filter((file) => !file.error && roleOf(file.name) === "lures")) {
    const refuse = (line: number, message: string) => read.problems.push({ file: name, line, column: 1, message });
    const [kept, problemOf] = /\.words$/i.test(name) ? [read.words, phraseProblem] : [read.brands, brandProblem];
    try {
      const bytes = readFileSync(join(root, name));
      if (bytes.length > MAX_SIZE) throw new Error(`It is larger than ${formatBytes(MAX_SIZE)}.`);
      for (const entry of entriesOf(decodeText(bytes))) {
        const problem = problemOf(entry);
        if (problem) refuse(entry.line, problem);
        else kept.push(entry);
      }
    } catch (error) {
      refuse(1, messageOf(error));
    }
  }
  return read;
}
