import { parseArgs } from "node:util";
import { plural } from "../format.ts";
import { readSettings } from "../settings/index.ts";
import { openStore } from "../store/open.ts";
import { allCollections } from "../store/records/index.ts";
import { requireInstallation } from "../store/sqlite/store.ts";
import type { Store } from "../store/store.ts";
import { transfer } from "../store/transfer.ts";

const USAGE = `Usage: lazaret migrate [--to MONGODB_URL]

Copies the SQLite installation in DATA_DIR into an empty MongoDB database, and verifies the copy.
Without --to, the database is the one in MONGODB_URL. Stop Lazaret first.`;

export async function run(args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  const { values } = parseArgs({ args, options: { to: { type: "string" }, help: { type: "boolean", short: "h" } } });
  if (values.help) {
    console.log(USAGE);
    return 0;
  }
  const { dataDir, mongodbUrl } = readSettings({ ...env, MONGODB_URL: values.to ?? env.MONGODB_URL });
  if (!mongodbUrl) throw new Error("Name the database to move to, with --to or MONGODB_URL");
  requireInstallation(dataDir);
  const source = await openStore({ dataDir });
  let target: Store | undefined;
  try {
    target = await openStore({ dataDir, mongodbUrl, isTarget: true });
    await transfer(source, target, allCollections, (part, count, unit) => {
      console.log(`${part}: ${plural(count, unit)} copied and verified`);
    });
  } finally {
    await Promise.all([source.close(), target?.close()]);
  }
  console.log("Done. Start Lazaret with MONGODB_URL set; the SQLite data is still in DATA_DIR.");
  return 0;
}
