// Where one file or URL stands at the desk, as far as the caller may know.
import { type CaseState, cases, type ListedKind, reviewRequests } from "../../store/records/desk.ts";
import { type Person, peopleById } from "../accounts/people.ts";
import type { Context } from "../context.ts";
import { requireFile } from "../files/find.ts";
import { isoTime } from "../time.ts";
import { requireUrl } from "../urls/find.ts";
import { isAnalyst, type Member } from "../visibility.ts";
import { caseIdOf, requireTarget, type Target } from "./subjects.ts";
import { asListable, listedValue } from "./team-list.ts";
import { reportedMailIn } from "./traits.ts";

const MAX_LISTED = 100;
const MAX_OFFERED = 30;

export interface RequestView {
  /** A member's name, or a reporter's address. */
  by: string;
  profileId?: string;
  at: string;
  note: string;
  via: "site" | "mail";
  /** Why a reporter gets no answers. */
  unanswered?: string;
}

export interface Offer {
  kind: ListedKind;
  value: string;
}

/** A member learns only of their own requests: the case's state would tell of other people's. */
export interface ReviewView {
  requests: RequestView[];
  case?: { id: string; state: CaseState; takenBy?: Person; campaign?: string; campaignSize?: number };
  /** For analysts: what could go on the team's list. */
  listable?: Offer[];
}

const withHost = (link: string): string[] => [link, URL.parse(link)?.hostname ?? link];

async function candidatesOf(context: Context, member: Member, { kind, id }: Target): Promise<string[]> {
  if (kind === "url") {
    const { entry, report } = await requireUrl(context, member, id);
    return [entry.url, report?.analysis.visit?.finalUrl ?? entry.url, entry.host];
  }
  const analysis = (await requireFile(context, member, id)).report?.analysis;
  const mail = analysis && reportedMailIn(analysis);
  const blamed = analysis?.findings.flatMap(({ about }) => about ?? []) ?? [];
  if (!mail) return [id, ...blamed, ...(analysis?.indicators.urls ?? [])];
  return [
    ...(mail.isForged ? [] : [mail.sender]),
    ...mail.attachments.map(({ sha256 }) => sha256),
    ...blamed,
    ...mail.links.flatMap(withHost),
  ];
}

/** Never a forged sender, a shared host or the organisation's own domain. */
export async function offersFor(context: Context, member: Member, targets: readonly Target[]): Promise<Offer[]> {
  const offers = new Map<string, Offer>();
  for (const target of targets.slice(0, MAX_OFFERED)) {
    for (const candidate of (await candidatesOf(context, member, target)).slice(0, MAX_LISTED)) {
      const listable = asListable(context, candidate);
      if (listable) offers.set(listable.line, { kind: listable.kind, value: listedValue(listable.line) });
    }
  }
  return [...offers.values()].slice(0, MAX_OFFERED);
}

export async function reviewOf(context: Context, member: Member, typed: Target): Promise<ReviewView> {
  const target = await requireTarget(context, member, typed);
  const id = caseIdOf(target);
  const where = { caseId: id, ...(!isAnalyst(member) && { userId: member.user._id }) };
  const found = await context.db(reviewRequests).find(where, { order: ["-at"], limit: MAX_LISTED });
  const known = await context.db(cases).get(id);
  const person = await peopleById(context, member, [
    ...found.map(({ userId }) => userId),
    known?.takenBy ?? member.user._id,
  ]);
  const requests = found.map(
    ({ userId, at, note, reporter }): RequestView => ({
      by: reporter?.address ?? person(userId).username,
      profileId: reporter ? undefined : person(userId).profileId,
      at: isoTime(at),
      note,
      via: reporter ? "mail" : "site",
      unanswered: reporter?.silence ?? undefined,
    }),
  );
  if (!isAnalyst(member)) return { requests };
  const campaignSize = known ? await context.db(cases).count({ campaign: known.campaign }) : 0;
  return {
    requests,
    case: known && {
      id,
      state: known.state,
      takenBy: known.takenBy ? person(known.takenBy) : undefined,
      ...(campaignSize > 1 && { campaign: known.campaign, campaignSize }),
    },
    listable: await offersFor(context, member, [target]),
  };
}
