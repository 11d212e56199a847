import { constants } from "node:fs";
import { access, mkdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import { messageOf } from "../log.ts";
import { allCollections } from "./records/index.ts";
import { MIGRATIONS, upgrade } from "./schema.ts";
import type { AnySpec, Backend, Store } from "./store.ts";

export interface StoreLocation {
  dataDir: string;
  mongodbUrl?: string | undefined;
  /** `lazaret migrate` is about to fill it. */
  isTarget?: boolean;
}

/** Fails with one line that says which setting to look at. Only the driver in use is loaded. */
export async function openStore(
  location: StoreLocation,
  collections: readonly AnySpec[] = allCollections,
): Promise<Store> {
  const dataDir = resolve(location.dataDir);
  let place = `DATA_DIR ${dataDir}`;
  let store: Backend | undefined;
  try {
    await mkdir(join(dataDir, "tmp"), { recursive: true, mode: 0o700 });
    await access(dataDir, constants.W_OK);
    if (location.mongodbUrl) {
      place = "MONGODB_URL";
      const { MongoStore } = await import("./mongo/store.ts");
      store = await MongoStore.connect(location.mongodbUrl, dataDir);
    } else {
      const { SqliteStore } = await import("./sqlite/store.ts");
      store = new SqliteStore(dataDir);
    }
    // Migrations are written for the whole of an installation.
    await upgrade(store, collections, MIGRATIONS, {
      isTarget: location.isTarget,
      mayMigrate: collections === allCollections,
    });
    return store;
  } catch (error) {
    await store?.close();
    throw new Error(
      `Cannot use ${place}: ${withoutPassword(messageOf(error), location.mongodbUrl).replace(/\s+/g, " ")}`,
    );
  }
}

/** The driver quotes a URL that it cannot parse, or the piece of a password that it took for a host. */
function withoutPassword(message: string, url = ""): string {
  const password = /^[^/]+\/\/[^:]*:(.+)@/s.exec(url)?.[1];
  if (!password) return message;
  if (/[@:/?#[\]]/.test(password)) return "its password must have @ : / ? # [ ] percent-encoded";
  return message.replaceAll(`:${password}@`, ":***@");
}
