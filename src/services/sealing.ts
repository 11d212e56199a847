// A sample's password waits in its job until the scan. Sealed, it is not legible in a log of writes or a freed page.
import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import { state } from "../store/records/coordination.ts";
import type { Context } from "./context.ts";

const NONCE_BYTES = 12;
const TAG_BYTES = 16;

const keys = new WeakMap<Context["settings"], Buffer>();

async function sealingKey(context: Context): Promise<Buffer> {
  const known = keys.get(context.settings);
  if (known) return known;
  const fresh = { _id: "sealing-key", json: JSON.stringify(randomBytes(32).toString("hex")) };
  await context.db(state).insert(fresh);
  // A key that could still be lost must not be remembered.
  await context.store.flush();
  const stored = (await context.db(state).get(fresh._id)) ?? fresh;
  const key = Buffer.from(JSON.parse(stored.json), "hex");
  keys.set(context.settings, key);
  return key;
}

export function sealWith(key: Buffer, secret: string): string {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv("aes-256-gcm", key, nonce);
  return Buffer.concat([nonce, cipher.update(secret), cipher.final(), cipher.getAuthTag()]).toString("base64");
}

export function unsealWith(key: Buffer, sealed: string): string {
  const bytes = Buffer.from(sealed, "base64");
  const decipher = createDecipheriv("aes-256-gcm", key, bytes.subarray(0, NONCE_BYTES));
  decipher.setAuthTag(bytes.subarray(-TAG_BYTES));
  return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]).toString();
}

export async function seal(context: Context, secret: string): Promise<string> {
  return sealWith(await sealingKey(context), secret);
}

export async function unseal(context: Context, sealed: string): Promise<string> {
  return unsealWith(await sealingKey(context), sealed);
}
