import { posix } from "node:path";
import { includeStatements } from "../../analysis/engines/yara-source.ts";

export interface RuleProblem {
  file: string;
  line: number;
  column: number;
  message: string;
}

export interface Expanded {
  source: string;
  included: Set<string>;
  /** Where a line of `source` was written. */
  locate(line: number): { file: string; line: number };
}

export class BadInclude extends Error {
  readonly problem: RuleProblem;

  constructor(file: string, line: number, message: string) {
    super(message);
    this.problem = { file, line, column: 1, message };
  }
}

const lineBreaks = (text: string) => text.split("\n").length - 1;

/** YARA itself never opens a file: an include can name only what `read` gives. Each file is included once. */
export function expandIncludes(name: string, text: string, read: (name: string) => string | undefined): Expanded {
  const pieces: { text: string; file: string; line: number }[] = [];
  const included = new Set<string>();

  function expand(file: string, source: string): void {
    let from = 0;
    let line = 1;
    for (const { path, start, end } of includeStatements(source)) {
      pieces.push({ text: source.slice(from, start), file, line });
      line += lineBreaks(source.slice(from, end));
      from = end;
      const written = path.replace(/\\+/g, "/");
      const places = posix.isAbsolute(written) ? [] : [posix.join(posix.dirname(file), written), posix.join(written)];
      const target = places.find((place) => read(place) !== undefined);
      if (!target) throw new BadInclude(file, line, `the included file "${path}" is not in the rules folder`);
      if (target === name || included.has(target)) continue;
      included.add(target);
      expand(target, read(target) ?? "");
    }
    pieces.push({ text: source.slice(from), file, line });
  }

  function locate(line: number): { file: string; line: number } {
    let rest = line;
    for (const piece of pieces) {
      const lines = lineBreaks(piece.text) + 1;
      if (rest <= lines) return { file: piece.file, line: piece.line + rest - 1 };
      rest -= lines;
    }
    return { file: name, line };
  }

  expand(name, text);
  return { source: pieces.map((piece) => piece.text).join("\n"), included, locate };
}
