import { join } from "node:path";
import { formatBytes, plural } from "../format.ts";
import { createBackup } from "../store/backup/create.ts";
import { readBackupArguments } from "./backup-arguments.ts";

const USAGE = `Usage: lazaret backup FOLDER

Copies the SQLite installation in DATA_DIR into a new or empty FOLDER. Lazaret may keep running.`;

export async function run(args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  const given = readBackupArguments(args, env, USAGE);
  if (!given) return 0;
  const { files, bytes, damaged } = await createBackup(given.dataDir, given.folder);
  console.log(`Backed up ${plural(files, "file")} (${formatBytes(bytes)}) to ${given.folder}`);
  if (given.rulesDir !== join(given.dataDir, "rules")) console.log(`RULES_DIR ${given.rulesDir} is not included.`);
  for (const sha256 of damaged)
    console.error(`The content ${sha256} is missing or damaged in DATA_DIR, and so in the backup.`);
  return damaged.length > 0 ? 1 : 0;
}
