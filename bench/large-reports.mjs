// What large archives cost those who read about them: time beside a zip of 2 files, memory, and the longest stall.
// The server has a heap of 512 MB. Usage: node bench/large-reports.mjs [INNER_FILES] [sqlite] [mongodb]
import { hash, randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { crc32 } from "node:zlib";
import { openStore } from "../dist/store/open.js";
import { fileCards, fileHeads } from "../dist/store/records/reports.js";
import { files } from "../dist/store/records/submissions.js";
import { median, megabytesOf, secondsOf, startLazaret } from "./serving.mjs";
import { withEmptyStores } from "./two-sizes.mjs";

const MB = 2 ** 20;
const LARGE = 5000;
const TURNS = 400;
const ROWS = 1000;
const STRANGERS = 100;
const MEMBERS = 10;
const SETTINGS = { NODE_OPTIONS: "--max-old-space-size=512", SCAN_TIMEOUT: "900" };

const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);

/** From pairs of a name and its bytes, which are stored as they are. */
function zipOf(pairs) {
  const [body, directory] = [[], []];
  let offset = 0;
  for (const [name, content] of pairs) {
    const bytes = Buffer.from(content);
    const header = [words(20, 0), Buffer.of(0x21, 0), words(crc32(bytes), bytes.length, bytes.length, name.length)];
    body.push(Buffer.concat([words(0x04034b50), ...header, Buffer.from(name), bytes]));
    directory.push(words(0x02014b50), Buffer.of(20, 0), ...header, Buffer.alloc(10), words(offset), Buffer.from(name));
    offset += body.at(-1).length;
  }
  const listing = Buffer.concat(directory);
  const end = words(0x06054b50, 0, pairs.length * 0x10001, listing.length, offset);
  return Buffer.concat([...body, listing, end, Buffer.alloc(2)]);
}

/** The file in the middle has a disguised name, so that there is a culprit to find. */
function archiveOf(count, label) {
  const nameOf = (n) => (n === count >> 1 ? "invoice.pdf.exe" : `file-${n}.txt`);
  return zipOf(Array.from({ length: count }, (_, n) => [nameOf(n), `Text ${n} of ${label}. `.repeat(12)]));
}

/** The client keeps nothing of the answer. */
async function request({ url, token }, path, isMember = true) {
  const answer = await fetch(url + path, { headers: isMember ? { cookie: `lazaret_login=${token}` } : {} });
  if (!answer.ok) throw new Error(`${path} answered ${answer.status}`);
  await answer.body.pipeTo(new WritableStream());
  if (answer.status === 202) await request({ url, token }, path, isMember);
}

const atOnce = (count, work) => Promise.all(Array.from({ length: count }, work));

async function compareWithSmall(server, small, large) {
  const paths = {
    "A stranger's look-up": [(sha256) => `/api/v1/files/${sha256}`, false],
    "A search row": [(sha256) => `/api/v1/search?q=${sha256}`, true],
  };
  for (const [label, [pathOf, isMember]] of Object.entries(paths)) {
    const times = [[], []];
    for (let turn = 0; turn < TURNS; turn++) {
      for (const [at, sha256] of [small, large].entries())
        times[at].push(1000 * (await secondsOf(() => request(server, pathOf(sha256), isMember))));
    }
    const [ofSmall, ofLarge] = times.map(median);
    const ratio = (ofLarge / ofSmall).toFixed(2);
    console.log(`${label}: ${ofLarge.toFixed(2)} ms for a zip of 5,000 files, ${ofSmall.toFixed(2)} for 2: ${ratio}×`);
  }
}

/** Copies of one archive's records under other hashes, since scanning so many would take an hour. */
async function multiply(env, sha256) {
  const store = await openStore({ dataDir: env.DATA_DIR, mongodbUrl: env.MONGODB_URL });
  const [entry, card] = await Promise.all([files, fileCards].map((spec) => store.collection(spec).findOne({ sha256 })));
  const head = await store.collection(fileHeads).get(sha256);
  const copies = Array.from({ length: ROWS }, (_, n) => ({ ...entry, _id: 1e6 + n, sha256: hash("sha256", `${n}`) }));
  await store.collection(files).putMany(copies);
  await store.collection(fileHeads).putMany(copies.map((copy) => ({ ...head, _id: copy.sha256, entries: [copy] })));
  await store
    .collection(fileCards)
    .putMany(copies.map(({ _id, sha256 }) => ({ ...card, _id, sha256, entryIds: [_id] })));
  await store.close();
}

/**
 * In a new server. A stall is the CPU time that its main thread spends while a health check waits, which unlike the
 * wait itself does not grow with what else the machine is doing.
 */
async function watch(env, label, work) {
  const server = await startLazaret(env);
  const busy = () => Number(readFileSync(`/proc/${server.pid}/schedstat`, "utf8").split(" ")[0]) / 1e6;
  await request(server, "/healthz");
  const before = megabytesOf(server.pid, "VmRSS");
  let [stall, peak, isDone] = [0, before, false];
  const working = secondsOf(() => work(server)).finally(() => (isDone = true));
  for (let last = busy(); !isDone; await Promise.race([working, sleep(5)])) {
    await request(server, "/healthz");
    [stall, last] = [Math.max(stall, busy() - last), busy()];
    peak = Math.max(peak, megabytesOf(server.pid, "VmRSS"));
  }
  const cells = [(await working).toFixed(1), (peak - before).toFixed(0), stall.toFixed(0)];
  console.log(label.padEnd(56) + cells.map((cell) => cell.padStart(10)).join(""));
  await server.stop();
}

await withEmptyStores(100_000, async (store, innerFiles) => {
  const env = { ...store, ...SETTINGS };
  const server = await startLazaret(env);
  const upload = async (to, bytes, wait) => (await to.upload(Readable.from([bytes]), wait)).sha256;
  const [small, large] = [await upload(server, archiveOf(2, "small")), await upload(server, archiveOf(LARGE, "large"))];
  await compareWithSmall(server, small, large);
  for (let n = 0; n < 8; n++) await upload(server, randomBytes(MB));
  await server.stop();
  await multiply(env, large);

  console.log("".padEnd(56) + ["seconds", "MB more", "stall ms"].map((cell) => cell.padStart(10)).join(""));
  for (const path of [
    "/search/export?q=type:zip&format=csv",
    "/files?limit=300",
    "/user_files?userEmail=bench@example.test",
  ])
    await watch(env, `1,000 such zips: ${path.split("?")[0]}`, (server) => request(server, `/api/v1${path}`));

  const zips = Array.from({ length: innerFiles / LARGE }, (_, n) => [`${n}.zip`, archiveOf(LARGE - 1, `zip ${n}`)]);
  const largest = zipOf(zips);
  const page = `/files/${hash("sha256", largest)}`;
  const report = `/api/v1${page}`;
  const label = `${innerFiles.toLocaleString("en")} inner files`;
  await watch(env, `${label}: the scan, while ${STRANGERS} strangers wait`, async (server) => {
    await upload(server, largest, 0);
    await atOnce(STRANGERS, () => request(server, `${report}?wait=100`, false));
  });
  await watch(env, `${label}: the report, for ${MEMBERS} members at once`, (server) =>
    atOnce(MEMBERS, () => request(server, report)),
  );
  await watch(env, `${label}: three pages`, async (server) => {
    for (const tab of ["", "/inside", "/inside?q=file-77&page=2"]) await request(server, page + tab);
  });
  await watch(env, `${label}: search for the last, and deletion`, async (server) => {
    const last = hash("sha256", `Text ${LARGE - 2} of zip ${zips.length - 1}. `.repeat(12));
    if ((await server.get(`/search?q=${last}`)).items.length !== 1)
      throw new Error("The last inner file was not found");
    const { ok } = await fetch(server.url + report, { method: "DELETE", headers: { "x-apikey": server.token } });
    if (!ok) throw new Error("The archive was not deleted");
  });
});
