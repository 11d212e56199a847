// An analysis process whose reader tries what the file says, as JSON, and reports how that went.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync, writeSync } from "node:fs";
import { connect } from "node:net";
import { getPriority, tmpdir } from "node:os";
import { join } from "node:path";
import { askParent } from "../../../dist/analysis/pool/parent.js";
import { serve } from "../../../dist/analysis/pool/serve.js";

const ATTEMPTS = {
  read: (path) => readFileSync(path, "utf8"),
  write: (path) => writeFileSync(path, "written"),
  scratch: () => writeFileSync(join(tmpdir(), "note"), "written"),
  connect: async (...address) => void (await once(connect(...address), "connect")),
  fetch: async (url) => (await fetch(url)).status,
  run: (program) => void execFileSync(program, ["--version"]),
  variables: () => Object.keys(process.env),
  priority: () => getPriority(),
  ask: (name) => askParent(name, {}, Buffer.from("bytes")),
  say: (text) => writeSync(3, text),
  hang: () => {
    for (;;);
  },
  hoard: () => {
    const hoard = Array.from({ length: 100 }, () => Buffer.alloc(8 * 1024 ** 2, 1));
    while (hoard.length > 0);
  },
};

async function outcomeOf([name, ...input]) {
  try {
    return { got: (await ATTEMPTS[name](...input)) ?? true };
  } catch (error) {
    return { refused: (error.cause ?? error).code };
  }
}

const reaching = {
  name: "reaching",
  async scan(file) {
    const evidence = JSON.stringify(await outcomeOf(JSON.parse(file.text)));
    return [{ name: "Outcome", level: 0, reason: "A stub says so.", evidence }];
  },
};

serve({ formats: { unpackers: [], inspectors: [] }, loadDetectors: async () => ({ engines: [reaching] }) });
