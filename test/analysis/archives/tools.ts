import { execSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { payload } from "../../support/analyse.ts";
import { temporaryFolder } from "../../support/folders.ts";

export const floppy = (name) => `mformat -C -f 360 -i ${name} :: && mcopy -i ${name} p ::`;
export const disk = (format) => `${floppy("disk")} && qemu-img convert -f raw -O ${format} disk out`;

/** Runs a command that wraps the file `p` as `out`, and returns that. */
export function make(command, contents = payload) {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, "p"), contents);
  execSync(command, { cwd, stdio: "pipe" });
  return readFileSync(join(cwd, "out"));
}
