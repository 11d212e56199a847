#!/usr/bin/env node
import { messageOf } from "../log.ts";
import { VERSION } from "../package.ts";

interface Command {
  does: string;
  /** Loaded on demand, so that `scan` does not wait for the web server's modules. */
  load(): Promise<{ run(args: string[], env: NodeJS.ProcessEnv): Promise<number> }>;
}

const COMMANDS: Record<string, Command> = {
  serve: {
    does: "run the website and the API; --no-workers leaves scans to `worker`",
    load: () => import("./serve.ts"),
  },
  worker: { does: "run scans and background work apart from the website", load: () => import("./worker.ts") },
  scan: { does: "scan files and folders", load: () => import("./scan.ts") },
  admin: { does: "make an account an administrator", load: () => import("./admin.ts") },
  backup: { does: "copy a running SQLite installation", load: () => import("./backup.ts") },
  restore: { does: "bring a backup back", load: () => import("./restore.ts") },
  migrate: { does: "move an installation from SQLite to MongoDB", load: () => import("./migrate.ts") },
};

const USAGE = [
  "Usage: lazaret COMMAND",
  "",
  ...Object.entries(COMMANDS).map(([name, { does }]) => `  ${name.padEnd(8)} ${does}`),
  "",
  "Settings are environment variables: see docs/settings.md.",
].join("\n");

async function main([name = "", ...args]: string[]): Promise<number> {
  if (["help", "--help", "-h", "--version"].includes(name)) {
    console.log(name === "--version" ? VERSION : USAGE);
    return 0;
  }
  const command = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!command) {
    console.error(name ? `lazaret: there is no command "${name}".\n\n${USAGE}` : USAGE);
    return 2;
  }
  try {
    return await (await command.load()).run(args, process.env);
  } catch (error) {
    console.error(`lazaret: ${messageOf(error).split("\n", 1)[0]}`);
    return 2;
  }
}

process.exitCode = await main(process.argv.slice(2));
