// SIGKILL at random moments under load. Usage: node bench/kills.mjs [--rounds 200] [--seed 1] [--mongodb URL]
// The URL names an empty database, which the run leaves filled.
import { join } from "node:path";
import { parseArgs } from "node:util";
import { killRounds } from "../test/support/kill-rounds.mjs";
import { scratchFolder, startScript } from "./serving.mjs";

const { values } = parseArgs({
  options: {
    rounds: { type: "string", default: "200" },
    seed: { type: "string", default: "1" },
    mongodb: { type: "string" },
  },
});
const result = await killRounds({
  serve: (env) => startScript([join(import.meta.dirname, "../dist/cli/main.js"), "serve"], env),
  store: { DATA_DIR: scratchFolder(), MONGODB_URL: values.mongodb },
  rounds: Number(values.rounds),
  seed: values.seed,
  onRound: (round, { uploads }) => console.error(`Kill ${round}, after ${uploads} answered uploads`),
});
console.log(`${values.rounds} kills on ${values.mongodb ? "MongoDB" : "SQLite"}:`, result);
process.exit(result.faults.length > 0 ? 1 : 0);
