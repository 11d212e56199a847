// For a form whose result is shown once, such as a new key. repeats.ts makes every form act once.
import { randomUUID } from "node:crypto";
import type { FastifyRequest } from "fastify";
import { formSecret } from "../http/session.ts";
import type { Context } from "../services/context.ts";
import { actOnce, readReceipt, receiptFor } from "../services/receipts.ts";
import { field, queryText } from "./pages.ts";

/** Sent again with the same values, the form gets its first result. A page shows that result at `?receipt=`. */
export async function once<T>(
  context: Context,
  request: FastifyRequest,
  work: () => Promise<T>,
): Promise<{ result: T; receipt: string }> {
  const sent = JSON.stringify([field(request, "_once") || randomUUID(), request.url, request.body]);
  const receipt = receiptFor(formSecret(request) ?? randomUUID(), sent);
  return { result: await actOnce(context, receipt, work), receipt: receipt.id };
}

/** The result that the address names, for the browser that sent the form. */
export async function shownReceipt<T>(context: Context, request: FastifyRequest): Promise<T | undefined> {
  const [holder, id] = [formSecret(request), queryText(request, "receipt")];
  return holder && id ? (await readReceipt<T>(context, { holder, id }))?.result : undefined;
}
