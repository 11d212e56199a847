import { deriveOutcome } from "../../analysis/verdict/derive.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { asUrl } from "../search/criteria.ts";
import { outcomeView } from "../verdict-view.ts";
import type { Caller } from "../visibility.ts";
import { findUrl, noSuchUrl } from "./find.ts";
import { type UrlView, viewOfUrl } from "./view.ts";

const ONLY_LISTS = "Only the lists were asked: the address has not been submitted.";

/** What the lists say of an address that is not here. Undefined unless one speaks against it. */
function viewOfListedUrl(context: Context, caller: Caller, typed: string): UrlView | undefined {
  const parsed = asUrl(typed);
  if (!parsed) return undefined;
  const { url, host } = parsed;
  const signs = context.intel.lists().checkUrl(url);
  const findings = signs.map((sign) => ({ ...sign, engine: "lists", path: "" }));
  const unscanned = [{ path: "", cause: "unreadable", reason: ONLY_LISTS } as const];
  const outcome = deriveOutcome({ findings, unscanned, engines: ["lists"] }, context.intel.overrides());
  if (outcome.verdict !== "malicious" && outcome.verdict !== "suspicious") return undefined;
  return { ...outcomeView(caller, "url", outcome), unscanned, id: sha256Of(url), url, host };
}

/** An id does not tell its address, so the lists can be asked only where the caller gives that too. */
export async function lookUpUrlOrListing(
  context: Context,
  caller: Caller,
  id: string,
  { url = "", wait = 0 }: { url?: string; wait?: number },
): Promise<UrlView> {
  const found = await findUrl(context, caller, id, { waitSeconds: wait });
  if (found) return viewOfUrl(context, caller, found);
  const listed = viewOfListedUrl(context, caller, url);
  if (listed?.id !== id.trim().toLowerCase()) throw noSuchUrl();
  return listed;
}
