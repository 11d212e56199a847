import { parseArgs } from "node:util";
import type { Client, Result } from "../client/index.ts";
import { formatBytes } from "../format.ts";
import { messageOf } from "../log.ts";
import { print } from "./print.ts";
import { connect, POLL_SECONDS, SERVER_OPTIONS, SERVER_USAGE, untilDone } from "./remote.ts";
import { BATCH_OPTIONS, EXIT_ERROR, runBatch } from "./scan-batch.ts";
import { type ScanReport, terminalSafeJson } from "./scan-output.ts";

const USAGE = `Usage: lazaret peers [options]                the server's peers, and whether each answers
       lazaret peers list [options] [PEER…]   the files that they share; PEER is a name or an address
       lazaret peers fetch [options] HASH…    have the server fetch and scan files, by MD5 or SHA-256

${SERVER_USAGE}
  --private        fetch as a private submission
  --json           print an array, with every detail
  -q, --quiet      leave out fetched files in which nothing was found
  -h, --help       show this text

Exit code: 0 all is well, 1 something found in a fetched file, 2 an error, a peer without an answer, or something not
examined.
`;

const OPTIONS = { ...SERVER_OPTIONS, ...BATCH_OPTIONS, private: { type: "boolean" } } as const;
const FETCHES_AT_ONCE = 3;
const PAGE_SIZE = 100;

type Peer = Result<"listPeers">["items"][number];

function showPeers(peers: Peer[], json?: boolean): number {
  if (json) print(terminalSafeJson(peers));
  for (const { name, url, problem, milliseconds } of json ? [] : peers) {
    print(`${name} (${url}): ${problem ? `unavailable: ${problem}` : `answered in ${milliseconds} ms`}`);
  }
  return peers.some(({ problem }) => problem) ? EXIT_ERROR : 0;
}

function peersCalled(typed: string, peers: Peer[]): Peer[] {
  const plain = (text: string) =>
    text
      .trim()
      .toLowerCase()
      .replace(/^https?:\/\/|\/+$/g, "");
  const found = peers.filter(({ id, name, url }) => [id, name, url].map(plain).includes(plain(typed)));
  if (found.length === 0) throw new Error(`There is no peer "${typed}". \`lazaret peers\` lists them.`);
  return found;
}

async function* filesOf(api: Client, { id, name, problem }: Peer) {
  if (problem) throw new Error(`${name} gave no list: ${problem}.`);
  const seen = new Set<string>();
  for (let cursor: string | undefined; ; ) {
    const page = await api.listPeerFiles({ id, cursor, limit: PAGE_SIZE });
    yield* page.items;
    if (page.cursor === null) return;
    if (seen.has(page.cursor)) throw new Error(`The list of ${name} goes round in a circle.`);
    cursor = page.cursor;
    seen.add(cursor);
  }
}

async function showFiles(api: Client, peers: Iterable<Peer>, json?: boolean): Promise<number> {
  const listed: object[] = [];
  let exitCode = 0;
  for (const peer of peers) {
    try {
      for await (const file of filesOf(api, peer)) {
        const [size, opinion] = [formatBytes(file.size), file.opinion ?? "none"];
        if (json) listed.push({ peer: peer.name, ...file });
        else print(`${file.md5}  ${size.padStart(10)}  ${file.name}  (${peer.name}, whose opinion is: ${opinion})`);
      }
    } catch (error) {
      print(messageOf(error), process.stderr);
      exitCode = EXIT_ERROR;
    }
  }
  if (json) print(terminalSafeJson(listed));
  return exitCode;
}

async function fetchFile(api: Client, hash: string, isPrivate?: boolean): Promise<ScanReport> {
  const started = await api.fetchFromPeers({ hash, private: isPrivate });
  let { download } = started;
  while (download?.endedAt === null) download = await api.getDownload({ id: download.id, wait: POLL_SECONDS });
  if (download?.error) throw new Error(download.error);
  const report = await untilDone((wait) => api.getFile({ hash: started.sha256 ?? hash, wait }));
  return Object.assign(report, { download });
}

export async function run(args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const [action, ...operands] = positionals;
  const fits = action === undefined || action === "list" || (action === "fetch" && operands.length > 0);
  if (values.help || !fits) {
    (values.help ? process.stdout : process.stderr).write(USAGE);
    return values.help ? 0 : EXIT_ERROR;
  }
  const api = connect(values, env);
  if (action === "fetch") {
    const items = [...new Set(operands)].map((path) => ({ path, examine: () => fetchFile(api, path, values.private) }));
    return runBatch(items, { ...values, atOnce: FETCHES_AT_ONCE }, env);
  }
  // The reader may be `head`.
  process.stdout.on("error", () => process.exit(EXIT_ERROR));
  const { items: peers } = await api.listPeers();
  if (peers.length === 0) print("The server has no peers. An administrator adds them at /peers.", process.stderr);
  if (action === undefined) return showPeers(peers, values.json);
  const named = operands.flatMap((typed) => peersCalled(typed, peers));
  return showFiles(api, new Set(operands.length > 0 ? named : peers), values.json);
}
