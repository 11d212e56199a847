#!/usr/bin/env node
import { revealHidden } from "../format.ts";
import { messageOf } from "../log.ts";
import { packagePath, VERSION } from "../package.ts";

interface Command {
  does: string;
  /** Its arguments, for a command that has no help text of its own. */
  takes?: string;
  /** Loaded on demand, so that `scan` does not wait for the web server's modules. */
  load(): Promise<{ run(args: string[], env: NodeJS.ProcessEnv): Promise<number> }>;
}

const COMMANDS: Record<string, Command> = {
  serve: {
    does: "run the website and the API; --no-workers leaves scans to `worker`",
    takes: "[--no-workers]",
    load: () => import("./serve.ts"),
  },
  worker: {
    does: "run scans and background work apart from the website",
    takes: "",
    load: () => import("./worker.ts"),
  },
  scan: { does: "scan files and folders, here or with --server on a server", load: () => import("./scan.ts") },
  lookup: { does: "ask a server what it knows of hashes and URLs", load: () => import("./lookup.ts") },
  peers: { does: "list what a server's peers share, and fetch it", load: () => import("./peers.ts") },
  feeds: { does: "list, update or import rules and lists", load: () => import("./feeds.ts") },
  admin: {
    does: "make an account an administrator, creating it if need be",
    takes: "EMAIL [--new-password]",
    load: () => import("./admin.ts"),
  },
  backup: { does: "copy a running SQLite installation", load: () => import("./backup.ts") },
  restore: { does: "bring a backup back", load: () => import("./restore.ts") },
  migrate: { does: "move an installation from SQLite to MongoDB", load: () => import("./migrate.ts") },
};

const SETTINGS = `Settings are environment variables: see ${packagePath("docs/settings.md")}`;

const USAGE = [
  "Usage: lazaret COMMAND",
  "",
  ...Object.entries(COMMANDS).map(([name, { does }]) => `  ${name.padEnd(8)} ${does}`),
  "",
  "Each command answers --help.",
  SETTINGS,
].join("\n");

async function main([name = "", ...args]: string[]): Promise<number> {
  if (name === "help" && args[0]) return main([args[0], "--help"]);
  if (["help", "--help", "-h", "--version"].includes(name)) {
    console.log(name === "--version" ? VERSION : USAGE);
    return 0;
  }
  const command = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!command) {
    console.error(name ? `lazaret: there is no command "${name}".\n\n${USAGE}` : USAGE);
    return 2;
  }
  if (command.takes !== undefined && (args.includes("--help") || args.includes("-h"))) {
    console.log(`${`Usage: lazaret ${name} ${command.takes}`.trim()}\n\nUse it to ${command.does}.\n${SETTINGS}`);
    return 0;
  }
  try {
    return await (await command.load()).run(args, process.env);
  } catch (error) {
    console.error(`lazaret: ${revealHidden(messageOf(error).split("\n", 1)[0] ?? "")}`);
    return 2;
  }
}

process.exitCode = await main(process.argv.slice(2));
