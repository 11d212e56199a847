// Looks inside an installation that nobody is using, for what the API does not show.

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { MongoClient } from "mongodb";
import { openStore } from "../../dist/store/open.js";
import { jobs, locks } from "../../dist/store/records/coordination.js";
import {
  fileCards,
  fileHeads,
  fileReports,
  termSlices,
  urlCards,
  urlHeads,
  urlReports,
} from "../../dist/store/records/reports.js";
import { filePasswords, files, urls } from "../../dist/store/records/submissions.js";

/** Polls until `find` gives an empty list or time is up, and returns its last list. */
export async function whatRemains(find, seconds = 240) {
  for (const deadline = Date.now() + seconds * 1000; ; await sleep(200)) {
    const found = await find();
    if (found.length === 0 || Date.now() > deadline) return found;
  }
}

async function withStore(env, use) {
  const store = await openStore({ dataDir: env.DATA_DIR, mongodbUrl: env.MONGODB_URL });
  return use(store, (spec) => store.collection(spec).find({})).finally(() => store.close());
}

function faultsOfEntry(entry, key, entries, heads, cards) {
  const seen = entries.filter((other) => other[key] === entry[key] && (other === entry || !other.private));
  const times = seen.reduce((sum, other) => sum + other.timesSubmitted, 0);
  const own = cards.filter((card) => card.entryIds.includes(entry._id));
  const copy = heads.find((head) => head._id === entry[key])?.entries.find(({ _id }) => _id === entry._id);
  const faults = [
    entry.verdict === null && "has no verdict",
    own.length !== 1 && `is on ${own.length} cards`,
    own[0]?.timesSeen !== times && `counts ${own[0]?.timesSeen}, not ${times}`,
    !own[0]?.terms.includes(`verdict:${entry.verdict}`) && "has another verdict on its card",
    !isDeepStrictEqual(copy, entry) && "differs from its copy in the head",
  ];
  return faults.filter(Boolean).map((fault) => `entry ${entry[key]} ${fault}`);
}

/** Waits for the queue to empty. Then entries, reports and contents have to match one another. */
export function inconsistencies(env) {
  return withStore(env, async (store, all) => {
    const faults = (await whatRemains(() => all(jobs))).map((job) => `job ${job._id} never ends`);
    const contents = [];
    for await (const { key } of store.contents.list()) contents.push(key);
    const kinds = [
      { key: "sha256", specs: [files, fileHeads, fileCards, fileReports], others: { content: contents } },
      { key: "urlId", specs: [urls, urlHeads, urlCards, urlReports], others: {} },
    ];
    for (const { key, specs, others } of kinds) {
      const [entries, heads, cards, bodies] = await Promise.all(specs.map(all));
      const reported = heads.filter((head) => head.reports.length > 0).map((head) => head._id);
      const parts = {
        ...others,
        report: reported,
        head: heads.map((head) => head._id),
        card: cards.map((card) => card[key]),
      };
      const owned = new Set(entries.map((entry) => entry[key]));
      for (const [part, ids] of Object.entries(parts)) {
        for (const id of ids) if (!owned.has(id)) faults.push(`${part} ${id} has no entry`);
        for (const id of owned) if (!ids.includes(id)) faults.push(`entry ${id} has no ${part}`);
      }
      for (const { _id, subject } of bodies) if (!owned.has(subject)) faults.push(`body ${_id} has no entry`);
      for (const { _id, subject } of await all(termSlices)) {
        const isUsed = cards.some((card) => card.terms.includes(_id));
        if (!isUsed && subject.startsWith(key === "sha256" ? "file:" : "url:")) faults.push(`${_id} has no card`);
      }
      for (const entry of entries) faults.push(...faultsOfEntry(entry, key, entries, heads, cards));
    }
    const entryIds = new Set((await all(files)).map((entry) => entry._id));
    for (const { _id } of await all(filePasswords))
      if (!entryIds.has(_id)) faults.push(`passwords ${_id} have no entry`);
    return faults;
  });
}

async function strayChunks(url) {
  const client = new MongoClient(url);
  const distinct = (name, field) => client.db().collection(`contents.${name}`).distinct(field);
  try {
    const stored = new Set((await distinct("files", "_id")).map(String));
    const written = [...(await distinct("chunks", "files_id")), ...(await distinct("pending", "_id"))];
    return written.filter((id) => !stored.has(String(id))).map((id) => `unfinished content ${id}`);
  } finally {
    await client.close();
  }
}

/** Temporary files, locks and half-written contents. */
export async function leftovers(env) {
  const folders = ["tmp", "scratch"].map((name) => join(env.DATA_DIR, name)).filter(existsSync);
  return [
    ...folders.flatMap((folder) => readdirSync(folder).map((name) => join(folder, name))),
    ...(await withStore(env, (_store, all) => all(locks))).map((lock) => `lock ${lock._id}`),
    ...(env.MONGODB_URL ? await strayChunks(env.MONGODB_URL) : []),
  ];
}
