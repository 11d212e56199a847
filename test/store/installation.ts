import { createHash, randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

export const filesSpec = { name: "files", indexes: [["sha256"]], lists: ["terms"] };
export const sha256Of = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** A finished upload, ready for `adopt`. */
export function uploaded(env, bytes) {
  const path = join(env.DATA_DIR, "tmp", randomUUID());
  writeFileSync(path, bytes);
  return path;
}

/** Stores a content and then an entry that names it. */
export async function submit(env, store, _id, bytes = `content ${_id}`) {
  const sha256 = sha256Of(bytes);
  await store.contents.adopt(sha256, uploaded(env, bytes));
  await store.collection(filesSpec).put({ _id, sha256, terms: ["all", `only ${_id}`] });
  return sha256;
}
