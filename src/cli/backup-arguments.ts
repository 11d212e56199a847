import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { readSettings, type Settings } from "../settings/index.ts";

/** What `backup` and `restore` both take. Undefined once it has answered --help. */
export function readBackupArguments(
  args: string[],
  env: NodeJS.ProcessEnv,
  usage: string,
): (Settings & { folder: string }) | undefined {
  const options = { help: { type: "boolean", short: "h" } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if (values.help) {
    console.log(usage);
    return undefined;
  }
  const [folder, ...extra] = positionals;
  if (!folder || extra.length > 0) throw new Error(usage.split("\n")[0]);
  const settings = readSettings(env);
  if (settings.mongodbUrl) {
    throw new Error("This command is for SQLite, and MONGODB_URL is set; use mongodump and mongorestore");
  }
  return { ...settings, folder: resolve(folder) };
}
