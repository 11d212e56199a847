import { revealHidden } from "../format.ts";

/** For lines that hold strangers' text, which a terminal must not obey. */
export const print = (line: string, to: NodeJS.WriteStream = process.stdout) => to.write(`${revealHidden(line)}\n`);
