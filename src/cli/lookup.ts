import { existsSync } from "node:fs";
import { parseArgs } from "node:util";
import { parseUrl } from "../analysis/url/parse.ts";
import type { Client } from "../client/index.ts";
import { sha256Of } from "../services/digest.ts";
import { onlyIndicators } from "../services/indicators/read.ts";
import { lookUpText, readText, STANDARD_INPUT } from "./lookup-indicators.ts";
import { connect, SERVER_OPTIONS, SERVER_USAGE, untilDone } from "./remote.ts";
import { BATCH_OPTIONS, BATCH_USAGE, EXIT_ERROR, runBatch } from "./scan-batch.ts";
import type { ScanReport } from "./scan-output.ts";

const USAGE = `Usage: lazaret lookup [options] HASH|URL…
       lazaret lookup [options] [--file] FILE
       lazaret lookup [options] [-] < FILE

Asks a server what it knows of files, by MD5, SHA-1, SHA-256 or SHA-512, and of URLs. Nothing is submitted.
In a file or standard input, such as an advisory, it finds every indicator and says which were seen or are listed.
That needs a key.

${SERVER_USAGE}
  -f, --file FILE  read indicators from this file; - is standard input
${BATCH_USAGE}

Exit code: 0 nothing found, 1 something found, 2 an error, or something unknown or not examined.
`;

const MAX_URL_SENT = 4000;

function lookUp(api: Client, typed: string): Promise<ScanReport> {
  const hash = typed.trim();
  if (/^[0-9a-f]{16,}$/i.test(hash)) return untilDone((wait) => api.getFile({ hash, wait }));
  const { url } = parseUrl(typed);
  // A longer address would not fit in a request's first line.
  const forLists = url.length <= MAX_URL_SENT ? url : undefined;
  return untilDone((wait) => api.getUrl({ id: sha256Of(url), url: forLists, wait }));
}

/** A hash or an address stays one, even beside a file of that name. */
function namesText(argument: string): boolean {
  if (argument === STANDARD_INPUT) return true;
  const isPath = /^[./\\]/.test(argument) || onlyIndicators(argument).length === 0;
  return isPath && existsSync(argument);
}

export async function run(args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  const options = {
    ...SERVER_OPTIONS,
    ...BATCH_OPTIONS,
    file: { type: "string", short: "f", multiple: true },
  } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const paths = [...(values.file ?? []), ...positionals.filter(namesText)];
  if (positionals.length + paths.length === 0 && !process.stdin.isTTY) paths.push(STANDARD_INPUT);
  const texts = values.help ? [] : await Promise.all([...new Set(paths)].map(readText));
  const text = [...texts, ...positionals.filter((argument) => !paths.includes(argument))].join("\n");
  if (values.help || text.trim() === "") {
    (values.help ? process.stdout : process.stderr).write(USAGE);
    return values.help ? 0 : EXIT_ERROR;
  }
  const api = connect(values, env);
  if (paths.length > 0) return lookUpText(api, text, values);
  // The server would take a wrong key for none, and answer as it does to strangers.
  if (values.key ?? env.LAZARET_KEY) await api.getAccount();
  const items = [...new Set(positionals)].map((path) => ({ path, examine: () => lookUp(api, path) }));
  return runBatch(items, { ...values, atOnce: 4, noun: "look-up" }, env);
}
