import { randomUUID } from "node:crypto";
import { openStore } from "../../src/store/open.ts";
import { afterEachFile } from "./file-end.ts";
import { quickestFolder, temporaryFolder } from "./folders.ts";
import { lacks } from "./needs.ts";

const server = process.env.TEST_MONGODB_URL;

/** The stores of this Vitest project. A quick test file that uses this runs again in the mongodb project. */
export const storeKinds = process.env.TEST_STORES.split(",").filter(
  (kind) => kind === "sqlite" || !lacks("MongoDB store", "mongod on PATH or TEST_MONGODB_URL", server),
);

const databases = [];
const opened = [];
/** Databases with the whole installation's indexes, which take mongod longer to make than most tests take. */
const lent = [];
const emptied = [];

afterEachFile(async () => {
  for (const store of opened.splice(0)) await store.close();
  for (const url of databases.splice(0)) await withMongo(url, (database) => database.dropDatabase());
  for (const url of lent.splice(0)) {
    await withMongo(url, async (database) => {
      await Promise.all((await database.collections()).map((collection) => collection.deleteMany({})));
    });
    emptied.push(url);
  }
});

/** Hands `use` the driver's own view of a database. */
export async function withMongo(url, use) {
  const { MongoClient } = await import("mongodb");
  const client = new MongoClient(url);
  try {
    return await use(client.db());
  } finally {
    await client.close();
  }
}

/** The settings of a new, empty installation, which is removed when the test file ends. */
export function storeEnv(kind) {
  const DATA_DIR = temporaryFolder(quickestFolder());
  if (kind === "sqlite") return { DATA_DIR };
  if (!storeKinds.includes(kind))
    throw new Error(`This project has no ${kind}: use storeKinds, or a *.mongodb.test.ts`);
  const name = `lazaret_test_${randomUUID().slice(0, 13)}`;
  const MONGODB_URL = server.replace(/^([^/]+\/\/[^/?]+)[^?]*/, `$1/${name}`);
  databases.push(MONGODB_URL);
  return { DATA_DIR, MONGODB_URL };
}

/** As `storeEnv`, but a MongoDB database may be an earlier file's, emptied. Leave its indexes as they are. */
export function reusedStoreEnv(kind) {
  const env = storeEnv(kind);
  if (kind === "sqlite" || !process.env.TEST_MONGODB_IS_TEMPORARY) return env;
  const unused = databases.pop();
  lent.push(emptied.pop() ?? unused);
  return { ...env, MONGODB_URL: lent.at(-1) };
}

/** Opens the installation that `env` describes until the test file ends. */
export async function openTestStore(env, collections) {
  const store = await openStore({ dataDir: env.DATA_DIR, mongodbUrl: env.MONGODB_URL }, collections);
  opened.push(store);
  return store;
}
