import { execFileSync } from "node:child_process";

/** Workers and the command run from dist/, so it has to match the source under test. */
export default function build() {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "--noCheck", "--declaration", "false"], {
    stdio: "inherit",
  });
}
