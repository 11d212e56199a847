// `lazaret scan` beside clamscan on a folder of documents, by CPU time.
// Usage: node bench/documents.mjs FOLDER
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { lazaretScan, measure } from "./measure-command.mjs";
import { median, scratchFolder } from "./serving.mjs";

const ROUNDS = 3;
const [folder] = process.argv.slice(2);
// With one hash to look for, clamscan does little but take the files apart.
const signature = join(scratchFolder(), "one.hdb");
writeFileSync(signature, `${"1".repeat(32)}:68:Example\n`);

function cpuSecondsOf(command, settings) {
  const { cpuSeconds, errors, output } = measure(command, settings);
  if (!/Scanned files: [1-9]|\d files? in /.test(output + errors)) throw new Error(errors);
  return cpuSeconds;
}

const rounds = Array.from({ length: ROUNDS }, () => ({
  clamscan: cpuSecondsOf(["clamscan", "--infected", "--recursive", "--database", signature, folder]),
  off: cpuSecondsOf([...lazaretScan, "--quiet", folder], { PICTURES: "off" }),
}));
const [theirs, off] = ["clamscan", "off"].map((side) => median(rounds.map((round) => round[side])));
const on = cpuSecondsOf([...lazaretScan, "--quiet", folder], { PICTURES: "on" });

console.log(`clamscan with one hash signature: ${theirs} s of CPU`);
for (const [pictures, ours] of Object.entries({ off, on })) {
  console.log(`lazaret scan with pictures ${pictures}: ${ours} s of CPU, ${(theirs / ours).toFixed(2)}× its rate`);
}
