import { atLeast, hasAny, oneOf } from "../../store/query.ts";
import { cases } from "../../store/records/desk.ts";
import type { Context } from "../context.ts";
import { withLock } from "../locks.ts";
import { DAY } from "../time.ts";

const CAMPAIGN_SPAN = 30 * DAY;
const RELATIVES_READ = 1000;

/** Puts a case with every recent one that shares a trait. A mail that links two campaigns makes them one. */
export function joinCampaign(context: Context, _id: string, traits: string[]): Promise<void> {
  // Two mails of one campaign are often scanned at the same moment.
  return withLock(context, "campaigns", async () => {
    const table = context.db(cases);
    const recent = { traits: hasAny(traits), openedAt: atLeast(Date.now() - CAMPAIGN_SPAN) };
    const relatives = await table.select(["campaign"], recent, { limit: RELATIVES_READ });
    const [campaign, ...others] = [...new Set(relatives.map((each) => each.campaign))].sort();
    if (campaign && others.length > 0) await table.updateMany({ campaign: oneOf(others) }, { set: { campaign } });
    await table.updateOne({ _id }, { set: { traits, ...(campaign && { campaign }) } });
  });
}
