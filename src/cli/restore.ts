import { formatBytes, plural } from "../format.ts";
import { restoreBackup } from "../store/backup/restore.ts";
import { readBackupArguments } from "./backup-arguments.ts";

const USAGE = `Usage: lazaret restore FOLDER

Verifies the backup in FOLDER and copies it into DATA_DIR, which must not hold an installation.`;

export async function run(args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  const given = readBackupArguments(args, env, USAGE);
  if (!given) return 0;
  const { files, bytes } = await restoreBackup(given.folder, given.dataDir);
  console.log(`Restored and verified ${plural(files, "file")} (${formatBytes(bytes)}) in ${given.dataDir}`);
  return 0;
}
