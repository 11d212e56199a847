// What a form did, kept for a short while, so that a double click or a reload gets the same answer and does nothing more.
import { createHmac } from "node:crypto";
import { StoreFull } from "../store/store.ts";
import { findToken, issueToken } from "./accounts/tokens.ts";
import type { Context } from "./context.ts";
import { sha256Of } from "./digest.ts";
import { withLock } from "./locks.ts";
import { sealWith, unsealWith } from "./sealing.ts";
import { MINUTE } from "./time.ts";

const KEPT = 10 * MINUTE;

/** A result may be a key or a link. It is sealed under a secret of the browser's, so the store alone cannot open it. */
export interface Receipt {
  holder: string;
  id: string;
}

const derive = ({ holder, id }: Receipt, use: string): Buffer =>
  createHmac("sha256", holder).update(`${use}:${id}`).digest();
const secretOf = (receipt: Receipt): string => derive(receipt, "name").toString("hex");

export function receiptFor(holder: string, request: string): Receipt {
  return { holder, id: derive({ holder, id: request }, "request").toString("hex").slice(0, 32) };
}

export async function readReceipt<T>(context: Context, receipt: Receipt): Promise<{ result: T } | undefined> {
  const token = await findToken(context, secretOf(receipt), "receipt");
  return token?.data ? JSON.parse(unsealWith(derive(receipt, "key"), token.data)) : undefined;
}

/** Work that throws leaves no receipt, and so can be tried again. */
export async function actOnce<T>(context: Context, receipt: Receipt, work: () => Promise<T>): Promise<T> {
  const secret = secretOf(receipt);
  let hasBegun = false;
  const acting = withLock(context, `receipt:${sha256Of(secret)}`, async () => {
    hasBegun = true;
    const earlier = await readReceipt<T>(context, receipt);
    if (earlier) return earlier.result;
    const result = await work();
    const data = sealWith(derive(receipt, "key"), JSON.stringify({ result }));
    await issueToken(context, { kind: "receipt", userId: "", lifetime: KEPT, data }, secret);
    return result;
  });
  // On a full disk there is no room for a receipt, and logging in has to work all the same.
  return acting.catch((error: unknown) => (error instanceof StoreFull && !hasBegun ? work() : Promise.reject(error)));
}
