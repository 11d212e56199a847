// What is discussed, and how much of its discussion a member sees.
//
// A discussion ends with its subject's last entry. Someone's private entry must not be seen to keep it alive, so each
// entry has a horizon: it shows what was written since it was made, or since the public entries that it joined were.
import { allOf, atLeast, oneOf, type Where } from "../../store/query.ts";
import { type Contribution, horizons, type SubjectKind } from "../../store/records/community.ts";
import { files, urls } from "../../store/records/submissions.ts";
import type { CollectionSpec } from "../../store/store.ts";
import type { Context } from "../context.ts";
import { nextId } from "../counters.ts";
import { noSuchFile, visibleFileEntries } from "../files/find.ts";
import { withFileLock } from "../files/records.ts";
import { newestFirst, PAGE_SIZE, type Page, type PageRequest } from "../listing.ts";
import { withLock } from "../locks.ts";
import { requireHost } from "../search/hosts.ts";
import { noSuchUrl } from "../urls/find.ts";
import { withUrlLock } from "../urls/records.ts";
import { actsFor, type Member, maySee, ownEntry, visibleTo } from "../visibility.ts";

/** `id` may be as it was typed: any hash of a file, a URL's id, a domain or an IP address. */
export interface Subject {
  kind: SubjectKind;
  id: string;
}

/** A subject that the caller may see, under its canonical id. */
export interface Discussion extends Subject {
  /** The file's name, the URL or the host. */
  label: string;
  private: boolean;
  forReview?: boolean;
  since: number;
}

interface Seat extends Discussion {
  userId: string;
  horizonId: string;
  /** The horizon that it gives to those who do not act for its owner. */
  othersSince: number;
}

const isHost = (kind: SubjectKind): kind is "domain" | "address" => kind === "domain" || kind === "address";
const hostDiscussion = ({ kind, id }: Subject): Discussion => ({ kind, id, label: id, private: false, since: 0 });
export const horizonId = (kind: SubjectKind, entry: { _id: string | number }): string => `${kind}:${entry._id}`;
export const about = ({ kind, id }: Subject): { kind: SubjectKind; subject: string } => ({ kind, subject: id });

/** Every entry of these files or URLs, oldest first, with its horizon. */
export async function seatsAt(context: Context, kind: SubjectKind, ids: readonly string[]): Promise<Seat[]> {
  const shared = ["_id", "userId", "private", "forReview", "createdAt"] as const;
  const entries =
    kind === "file"
      ? await context.db(files).select([...shared, "sha256", "fileName"], { sha256: oneOf(ids) })
      : await context.db(urls).select([...shared, "urlId", "url"], { urlId: oneOf(ids) });
  const inherited = await context.db(horizons).find({ kind, subject: oneOf(ids) });
  const stored = new Map(inherited.map((horizon) => [horizon._id, horizon]));
  return entries
    .sort((a, b) => a.createdAt - b.createdAt)
    .map((entry) => {
      const { since = entry.createdAt, othersSince = since } = stored.get(horizonId(kind, entry)) ?? {};
      return {
        ...("sha256" in entry ? { id: entry.sha256, label: entry.fileName } : { id: entry.urlId, label: entry.url }),
        kind,
        userId: entry.userId,
        private: entry.private,
        forReview: entry.forReview,
        horizonId: horizonId(kind, entry),
        since,
        othersSince,
      };
    });
}

function discussionFrom(member: Member, seats: readonly Seat[]): Discussion | undefined {
  const visible = seats.filter((seat) => maySee(member, seat));
  const first = ownEntry(member, visible) ?? visible[0];
  if (!first) return undefined;
  const { kind, id, label } = first;
  const since = Math.min(...visible.map((seat) => (actsFor(member, seat.userId) ? seat.since : seat.othersSince)));
  const forReview = visible.every((seat) => seat.forReview);
  return { kind, id, label, since, private: visible.every((seat) => seat.private), forReview };
}

async function canonicalId(context: Context, member: Member, { kind, id }: Subject): Promise<string> {
  if (isHost(kind)) return requireHost(kind, id).name;
  if (kind === "url") return id.trim().toLowerCase();
  const [entry] = await visibleFileEntries(context, member, id);
  if (!entry) throw noSuchFile();
  return entry.sha256;
}

export async function openDiscussion(context: Context, member: Member, subject: Subject): Promise<Discussion> {
  const { kind } = subject;
  const id = await canonicalId(context, member, subject);
  if (isHost(kind)) return hostDiscussion({ kind, id });
  const discussion = discussionFrom(member, await seatsAt(context, kind, [id]));
  if (!discussion) throw kind === "file" ? noSuchFile() : noSuchUrl();
  return discussion;
}

/** Runs a write under the subject's lock, so that it cannot land just after the subject was forgotten. */
export async function contribute<T>(
  context: Context,
  member: Member,
  subject: Subject,
  write: (discussion: Discussion) => Promise<T>,
): Promise<T> {
  const { kind, id } = await openDiscussion(context, member, subject);
  const work = async () => write(await openDiscussion(context, member, { kind, id }));
  if (kind === "file") return withFileLock(context, id, work);
  return kind === "url" ? withUrlLock(context, id, work) : withLock(context, `host:${id}`, work);
}

export async function newContribution<T extends Contribution>(
  context: Context,
  member: Member,
  discussion: Discussion,
  collection: CollectionSpec<T>,
): Promise<Contribution> {
  return {
    _id: await nextId(context, collection),
    ...about(discussion),
    userId: member.user._id,
    private: discussion.private,
    ...(discussion.forReview && { forReview: true }),
    // The entry may have been made by a machine whose clock is ahead.
    createdAt: Math.max(Date.now(), discussion.since),
  };
}

/** What the member sees of one discussion, as a query. */
export function seenIn<T extends Contribution>(member: Member, discussion: Discussion): Where<T> {
  const within: Where<Contribution> = { ...about(discussion), createdAt: atLeast(discussion.since) };
  return allOf(within as Where<T>, writtenFor<T>(member));
}

const writtenFor = <T extends Contribution>(member: Member): Where<T> => visibleTo(member) as Where<T>;

/** `seenIn`, for contributions on many subjects. */
export async function keepVisible<T extends Contribution>(
  context: Context,
  member: Member,
  found: readonly T[],
): Promise<(T & { discussion: Discussion })[]> {
  const seats = new Map<string, Seat[]>();
  for (const kind of ["file", "url"] as const) {
    const ids = [...new Set(found.filter((each) => each.kind === kind).map((each) => each.subject))];
    for (const seat of ids.length > 0 ? await seatsAt(context, kind, ids) : [])
      seats.set(`${kind}:${seat.id}`, [...(seats.get(`${kind}:${seat.id}`) ?? []), seat]);
  }
  return found.flatMap((each) => {
    const { kind, subject: id } = each;
    const discussion = isHost(kind)
      ? hostDiscussion({ kind, id })
      : discussionFrom(member, seats.get(`${kind}:${id}`) ?? []);
    return discussion && maySee(member, each) && each.createdAt >= discussion.since ? [{ ...each, discussion }] : [];
  });
}

/** The newest `limit` that match and that the member sees. Hidden ones use up no place. */
export async function newestVisible<T extends Contribution>(
  context: Context,
  member: Member,
  collection: CollectionSpec<T>,
  where: Where<T>,
  { cursor, limit = PAGE_SIZE }: PageRequest,
): Promise<Page<T & { discussion: Discussion }>> {
  const visible: (T & { discussion: Discussion })[] = [];
  let next = cursor;
  do {
    const batch = await newestFirst(context, collection, allOf(where, writtenFor<T>(member)), {
      cursor: next,
      limit: limit + 1,
    });
    visible.push(...(await keepVisible(context, member, batch.items)));
    next = batch.cursor ?? undefined;
  } while (next && visible.length <= limit);
  const items = visible.slice(0, limit);
  return { items, cursor: visible.length > limit ? String(items.at(-1)?._id) : null };
}
