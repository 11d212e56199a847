import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runCommand, startCommand } from "../support/command.ts";
import { temporaryFolder } from "../support/folders.ts";

const folder = temporaryFolder();
const withoutBubblewrap = { PATH: folder, DATA_DIR: join(folder, "data") };

test.for([["serve"], ["worker"], ["scan", import.meta.filename]])(
  "with SANDBOX=require, `lazaret %s` refuses to start without bubblewrap",
  async (args) => {
    const { code, output } = await runCommand(args, { ...withoutBubblewrap, SANDBOX: "require" });
    expect(code).not.toBe(0);
    expect(output).toMatch(/SANDBOX is require, but bubblewrap/);
  },
);

test.runIf(process.platform === "linux")(
  "a bubblewrap that does not work is passed over, with its reason",
  async () => {
    const programs = temporaryFolder();
    writeFileSync(join(programs, "bwrap"), "#!/bin/sh\necho 'bwrap: No permissions' >&2\nexit 1\n", { mode: 0o755 });
    const server = await startCommand(["serve"], { ...withoutBubblewrap, PATH: programs });
    expect(server.output).toContain(
      "only by Node's permissions, because bubblewrap does not work here (bwrap: No perm",
    );
    server.kill();
    await server.ended;
  },
);

test.for([{}, { SANDBOX: "off" }])("a browser is refused where it would not be confined: %o", async (env) => {
  const { code, output } = await runCommand(["serve"], {
    ...withoutBubblewrap,
    ...env,
    BROWSER_PATH: process.execPath,
  });
  expect(code).not.toBe(0);
  expect(output).toContain("a browser runs only under bubblewrap");
});
