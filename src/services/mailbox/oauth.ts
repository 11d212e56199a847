// The client credentials grant: RFC 6749, section 4.4.
import { describeFailure, get, within } from "../../intel/http.ts";
import type { Context } from "../context.ts";
import { MINUTE, SECOND } from "../time.ts";

const ANSWER_SECONDS = 20;

const tokens = new WeakMap<Context, { token: string; expiresAt: number }>();

/** After a refused login, so that the next one asks for a new token. */
export const forgetToken = (context: Context): boolean => tokens.delete(context);

async function askForToken({ settings, closing }: Context, url: string): Promise<Record<string, unknown>> {
  const { imapClientId = "", imapClientSecret = "", imapScope } = settings;
  const form = {
    grant_type: "client_credentials",
    client_id: imapClientId,
    client_secret: imapClientSecret,
    scope: imapScope,
  };
  const request = {
    headers: { "content-type": "application/x-www-form-urlencoded", accept: "application/json" },
    body: String(new URLSearchParams(form)),
    seconds: ANSWER_SECONDS,
    follow: false,
  };
  return within(ANSWER_SECONDS, closing, (signal) =>
    get(url, settings, { ...request, signal }, async ({ statusCode, body }) => {
      const answer = Object(await body.json().catch(() => undefined));
      if (typeof answer.access_token === "string") return answer;
      throw new Error(String(answer.error_description ?? answer.error ?? `it answered ${statusCode} with no token`));
    }),
  );
}

export async function accessToken(context: Context, url: string): Promise<string> {
  const known = tokens.get(context);
  if (known && known.expiresAt > Date.now()) return known.token;
  const answer = await askForToken(context, url).catch((error: unknown) => {
    throw new Error(`No OAuth token was given: ${describeFailure(error)}`);
  });
  const token = String(answer.access_token);
  tokens.set(context, { token, expiresAt: Date.now() + (Number(answer.expires_in) || 0) * SECOND - 5 * MINUTE });
  return token;
}
