// `lazaret scan` beside a Python script, on the same folder and cores.
// Usage: PYTHON=venv/bin/python node bench/scan.mjs FOLDER
import { join } from "node:path";
import { lazaretScan, measure } from "./measure-command.mjs";

const [folder] = process.argv.slice(2);
const python = [process.env.PYTHON ?? "python3", join(import.meta.dirname, "scan-baseline.py")];
const rules = join(import.meta.dirname, "../rules");

const ours = measure([...lazaretScan, "--quiet", folder]);
console.log(`lazaret scan: ${ours.seconds} s, ${ours.cpuSeconds} s of CPU`);
for (const options of [[], ["--lean"]]) {
  const { seconds, cpuSeconds, status, errors } = measure([...python, ...options, rules, folder]);
  if (status !== 0) throw new Error(errors);
  const ratios = `${(seconds / ours.seconds).toFixed(2)}× by the clock, ${(cpuSeconds / ours.cpuSeconds).toFixed(2)}× by CPU`;
  console.log(
    `${["Python", ...options].join(" ")}: ${seconds} s, ${cpuSeconds} s of CPU; Lazaret's speed is ${ratios}`,
  );
}
