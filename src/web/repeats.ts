// Every form acts once. Sent again with the same values, it gets the redirect that it got the first time.
import type { FastifyReply, FastifyRequest } from "fastify";
import { formSecret } from "../http/session.ts";
import type { Context } from "../services/context.ts";
import { actOnce, receiptFor } from "../services/receipts.ts";

interface Redirect {
  location: string;
  cookies: string[];
}

/** The forms that are acting now, each with what takes its answer. Their repeats wait meanwhile. */
const acting = new WeakMap<FastifyRequest, (answer: Redirect | undefined) => Promise<unknown>>();

/** Gives the answer of an earlier sending, or nothing if this is the first. `sent` holds the form's `_once`. */
function earlierAnswer(context: Context, request: FastifyRequest, holder: string, sent: unknown) {
  const receipt = receiptFor(holder, JSON.stringify(["redirect", request.url, sent]));
  return new Promise<Redirect | undefined>((goOn, fail) => {
    const act = () =>
      new Promise<Redirect>((keep, drop) => {
        acting.set(request, (answer) => {
          if (answer) keep(answer);
          else drop(new Error("The form did not act, and may be sent again."));
          return stored;
        });
        goOn(undefined);
      });
    // Once the form has acted, a receipt that cannot be stored must not spoil its answer.
    const stored: Promise<void> = actOnce(context, receipt, act).then(goOn, fail);
  });
}

/** Answers a repeat, and then returns true. An upload passes its files' hashes as `more`. */
export async function answerRepeat(
  context: Context,
  reply: FastifyReply,
  values: unknown,
  more?: unknown,
): Promise<boolean> {
  const holder = formSecret(reply.request);
  if (!holder || !(values as { _once?: unknown } | undefined)?._once) return false;
  const earlier = await earlierAnswer(context, reply.request, holder, [values, more]);
  if (!earlier) return false;
  // A browser throws away the first answer to a double click, with its cookies.
  if (earlier.cookies.length > 0) reply.header("set-cookie", earlier.cookies);
  reply.redirect(earlier.location, 303);
  return true;
}

/** An `onSend` hook. A form that has acted redirects; any other answer is a refusal or a question. */
export async function noteAnswer(request: FastifyRequest, reply: FastifyReply): Promise<void> {
  const take = acting.get(request);
  if (!take) return;
  acting.delete(request);
  const cookies = [reply.getHeader("set-cookie") ?? []].flat().map(String);
  await take(reply.statusCode === 303 ? { location: String(reply.getHeader("location")), cookies } : undefined);
}
