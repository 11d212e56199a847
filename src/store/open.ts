import { constants } from "node:fs";
import { access, mkdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import { messageOf } from "../log.ts";
import { allCollections } from "./records/index.ts";
import { upgrade } from "./schema.ts";
import type { AnySpec, Backend, Store } from "./store.ts";

export interface StoreLocation {
  dataDir: string;
  mongodbUrl?: string | undefined;
}

/** Fails with one line that says which setting to look at. Only the driver in use is loaded. */
export async function openStore(
  location: StoreLocation,
  collections: readonly AnySpec[] = allCollections,
): Promise<Store> {
  const dataDir = resolve(location.dataDir);
  const place = `DATA_DIR ${dataDir}`;
  let store: Backend | undefined;
  try {
    await mkdir(join(dataDir, "tmp"), { recursive: true, mode: 0o700 });
    await access(dataDir, constants.W_OK);
    const { SqliteStore } = await import("./sqlite/store.ts");
    store = new SqliteStore(dataDir);
    await upgrade(store, collections);
    return store;
  } catch (error) {
    await store?.close();
    throw new Error(`Cannot use ${place}: ${messageOf(error).replace(/\s+/g, " ")}`);
  }
}
