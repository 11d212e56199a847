import { parseArgs } from "node:util";
import { parseUrl } from "../analysis/url/parse.ts";
import type { Client } from "../client/index.ts";
import { sha256Of } from "../services/digest.ts";
import { connect, SERVER_OPTIONS, SERVER_USAGE, untilDone } from "./remote.ts";
import { BATCH_OPTIONS, BATCH_USAGE, EXIT_ERROR, runBatch } from "./scan-batch.ts";
import type { ScanReport } from "./scan-output.ts";

const USAGE = `Usage: lazaret lookup [options] HASH|URL…

Asks a server what it knows of files, by MD5, SHA-1, SHA-256 or SHA-512, and of URLs. Nothing is submitted.

${SERVER_USAGE}
${BATCH_USAGE}

Exit code: 0 nothing found, 1 something found, 2 an error, or something unknown or not examined.
`;

function lookUp(api: Client, typed: string): Promise<ScanReport> {
  const hash = typed.trim();
  if (/^[0-9a-f]{16,}$/i.test(hash)) return untilDone((wait) => api.getFile({ hash, wait }));
  const id = sha256Of(parseUrl(typed).url);
  return untilDone((wait) => api.getUrl({ id, wait }));
}

export async function run(args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  const options = { ...SERVER_OPTIONS, ...BATCH_OPTIONS };
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if (values.help || positionals.length === 0) {
    (values.help ? process.stdout : process.stderr).write(USAGE);
    return values.help ? 0 : EXIT_ERROR;
  }
  const api = connect(values, env);
  // The server would take a wrong key for none, and answer as it does to strangers.
  if (values.key ?? env.LAZARET_KEY) await api.getAccount();
  const items = [...new Set(positionals)].map((path) => ({ path, examine: () => lookUp(api, path) }));
  return runBatch(items, { ...values, atOnce: 4, noun: "look-up" }, env);
}
