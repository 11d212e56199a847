// An analysis process whose readers do as the file says. Each line of a file that begins "box" is an inner file.
import { existsSync, writeFileSync } from "node:fs";
import { getPriority } from "node:os";
import { serve } from "../../../dist/analysis/pool/serve.js";

const sign = (name, level, evidence) => [{ name, level, reason: "A stub says so.", evidence }];
const hoard = [];
let loads = 0;

const ORDERS = {
  bad: () => sign("Bad", 90),
  about: () => {
    const about = { pid: process.pid, loads, priority: getPriority(), variables: Object.keys(process.env) };
    return sign("About", 0, JSON.stringify(about));
  },
  exit: () => process.exit(3),
  "exit-once": (flag) => {
    if (existsSync(flag)) return [];
    writeFileSync(flag, "");
    process.exit(3);
  },
  hang: (flag) => {
    if (flag) writeFileSync(flag, String(process.pid));
    for (;;);
  },
  // Time passes without any CPU, as it does for a process that the machine has no core for.
  "starve-once": (flag) => {
    if (existsSync(flag)) return [];
    writeFileSync(flag, "");
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  },
  "wait-for": async (flag) => {
    writeFileSync(`${flag}.pid`, String(process.pid));
    while (!existsSync(flag)) await new Promise((resolve) => setTimeout(resolve, 10));
    return [];
  },
  hoard: () => {
    for (let count = 0; count < 100; count++) hoard.push(Buffer.alloc(8 * 1024 ** 2, 1));
    for (;;);
  },
};

const obedient = {
  name: "obedient",
  scan(file) {
    const [, order, argument] = /^(\S*) ?(.*)/.exec(file.text);
    return ORDERS[order]?.(argument) ?? [];
  },
};

const named = {
  name: "named",
  readsNames: true,
  scan: (file) => file.submittedAs.flatMap((name) => ORDERS[name]?.() ?? []),
};

const box = {
  name: "box",
  accepts: (file) => file.has("box\n"),
  unpack: (file) =>
    file.text
      .split("\n")
      .slice(1)
      .map((line, index) => ({ name: `part${index + 1}`, bytes: Buffer.from(line) })),
};

serve({
  formats: { unpackers: [box], inspectors: [] },
  async loadDetectors({ version }) {
    if (version === "broken") throw new Error("no such folder");
    loads++;
    if (version === "names") return { engines: [obedient, named] };
    return { engines: [obedient, { name: "quiet", scan: () => [] }] };
  },
});
