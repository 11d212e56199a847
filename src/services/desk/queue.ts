// The analysts' queue: one row for each case, or for all the mails of a campaign.
import type { Verdict } from "../../analysis/report.ts";
import type { DecidedVerdict } from "../../analysis/verdict/decision.ts";
import { allOf, has, oneOf, type Where } from "../../store/query.ts";
import { type Case, type CaseCause, type CaseState, cases, reviewRequests } from "../../store/records/desk.ts";
import { files, urls } from "../../store/records/submissions.ts";
import { type Person, peopleById } from "../accounts/people.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { type FileRow, fileRows, PAGE_SIZE, type Page, type PageRequest, type UrlRow, urlRows } from "../listing.ts";
import { badInput, notFound } from "../refusal.ts";
import { isoTime } from "../time.ts";
import { asAnalyst, type Caller, isAtDesk, type Member } from "../visibility.ts";
import { readOffset } from "./paging.ts";
import { caseIdOf, readCaseId, type Target } from "./subjects.ts";

export const MAX_CASES_AT_ONCE = 500;
const BATCH = 1000;

export interface QueueFilter extends PageRequest {
  state?: CaseState;
  cause?: CaseCause;
  verdict?: Verdict;
  /** Only what the caller has taken. */
  mine?: boolean;
  /** Its mails one by one, in any state unless one is given. */
  campaign?: string;
}

export interface CaseView {
  id: string;
  subject: FileRow | UrlRow;
  state: CaseState;
  takenBy?: Person;
  openedAt: string;
  causes: CaseCause[];
  decision?: DecidedVerdict;
  /** The latest that someone wrote with a question. */
  note?: string;
  campaign: string;
  /** This case, and the others of its campaign that the filter lets through. */
  cases: string[];
}

function whereOf(analyst: Member, { campaign, state, cause, verdict, mine }: QueueFilter): Where<Case> {
  return {
    ...(campaign ? { campaign, ...(state && { state }) } : { state: state ?? (mine ? "taken" : "open") }),
    ...(cause && { causes: has(cause) }),
    ...(verdict && { verdict }),
    ...(mine && { takenBy: analyst.user._id }),
  };
}

/** Work comes oldest first, and what is done newest first. */
async function firstOfEachGroup(
  context: Context,
  where: Where<Case>,
  filter: QueueFilter,
  count: number,
): Promise<string[]> {
  const order = filter.state === "closed" ? (["-changedAt"] as const) : (["openedAt"] as const);
  const leads = new Map<string, string>();
  for (let skip = 0; leads.size < count; skip += BATCH) {
    const batch = await context.db(cases).select(["_id", "campaign"], where, { order, skip, limit: BATCH });
    for (const each of batch) {
      const group = filter.campaign ? each._id : each.campaign;
      if (!leads.has(group)) leads.set(group, each._id);
    }
    if (batch.length < BATCH) break;
  }
  return [...leads.values()].slice(0, count);
}

async function rowsOf(context: Context, analyst: Member, found: Case[]): Promise<Map<string, FileRow | UrlRow>> {
  const ids = (type: string) => oneOf(found.map(({ entryId }) => entryId).filter((id) => typeof id === type));
  const ofFiles = await fileRows(
    context,
    analyst,
    (await context.db(files).find({ _id: ids("number") })).filter(isAtDesk),
  );
  const ofUrls = await urlRows(
    context,
    analyst,
    (await context.db(urls).find({ _id: ids("string") })).filter(isAtDesk),
  );
  return new Map(
    [...ofFiles, ...ofUrls].map((row) => [
      caseIdOf({ kind: row.kind, id: row.kind === "file" ? row.sha256 : row.id }),
      row,
    ]),
  );
}

/** These cases one by one, in this order. */
export async function viewCases(context: Context, caller: Caller, ids: readonly string[]): Promise<CaseView[]> {
  const analyst = asAnalyst(caller);
  const found = await context.db(cases).find({ _id: oneOf(ids) });
  const rows = await rowsOf(context, analyst, found);
  const notes = await context.db(reviewRequests).select(["caseId", "note"], { caseId: oneOf(ids) }, { order: ["-at"] });
  const person = await peopleById(
    context,
    analyst,
    found.flatMap(({ takenBy }) => takenBy ?? []),
  );
  found.sort((a, b) => ids.indexOf(a._id) - ids.indexOf(b._id));
  return found.flatMap(({ _id: id, state, takenBy, openedAt, causes, decision, campaign }) => {
    const subject = rows.get(id);
    if (!subject) return [];
    return {
      id,
      subject,
      state,
      takenBy: takenBy ? person(takenBy) : undefined,
      openedAt: isoTime(openedAt),
      causes,
      decision: decision?.verdict,
      note: notes.find(({ caseId, note }) => caseId === id && note)?.note,
      campaign,
      cases: [id],
    };
  });
}

export async function listCases(context: Context, caller: Caller, filter: QueueFilter): Promise<Page<CaseView>> {
  const { limit = PAGE_SIZE } = filter;
  const offset = readOffset(filter.cursor);
  const where = whereOf(asAnalyst(caller), filter);
  const leads = (await firstOfEachGroup(context, where, filter, offset + limit + 1)).slice(offset);
  const items = await viewCases(context, caller, leads.slice(0, limit));
  for (const item of filter.campaign ? [] : items) {
    const options = { order: ["openedAt"] as const, limit: MAX_CASES_AT_ONCE };
    const group = await context.db(cases).select(["_id"], allOf(where, { campaign: item.campaign }), options);
    item.cases = group.map(({ _id }) => _id);
  }
  return { items, cursor: leads.length > limit ? String(offset + limit) : null };
}

export async function countCases(context: Context, caller: Caller, state: CaseState): Promise<number> {
  asAnalyst(caller);
  return context.db(cases).count({ state });
}

export async function requireCases(context: Context, caller: Caller, typed: readonly string[]): Promise<Target[]> {
  asAnalyst(caller);
  const ids = [...new Set(typed.map((id) => caseIdOf(readCaseId(id))))];
  if (ids.length === 0) throw badInput("Choose at least one case.");
  if (ids.length > MAX_CASES_AT_ONCE) throw badInput(`At most ${MAX_CASES_AT_ONCE} cases can be changed at once.`);
  if ((await context.db(cases).count({ _id: oneOf(ids) })) < ids.length) throw notFound("There is no such case.");
  return ids.map(readCaseId);
}

/** Takes cases, hands them back, or closes them with no decision. */
export async function moveCases(
  context: Context,
  caller: Caller,
  typed: readonly string[],
  state: CaseState,
): Promise<number> {
  const ids = (await requireCases(context, caller, typed)).map(caseIdOf);
  const takenBy = state === "open" ? null : asAnalyst(caller).user._id;
  await context.db(cases).updateMany({ _id: oneOf(ids) }, { set: { state, takenBy, changedAt: Date.now() } });
  for (const id of ids) await audit(context, caller, `case-${state === "open" ? "opened" : state}`, id);
  return ids.length;
}
