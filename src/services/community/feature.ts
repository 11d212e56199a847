import { comments, horizons, tags, votes } from "../../store/records/community.ts";
import type { Context } from "../context.ts";
import type { Feature } from "../feature.ts";
import { DELETED_USER, isPublic } from "../visibility.ts";
import { about, horizonId, type Subject, seatsAt } from "./subjects.ts";

/** A new entry sees as far back as the public entries that it joins, even after those are deleted. */
async function inheritHorizon(context: Context, subject: Subject, entry: { _id: string | number }): Promise<void> {
  const _id = horizonId(subject.kind, entry);
  const seats = await seatsAt(context, subject.kind, [subject.id]);
  const joined = seats.filter((seat) => isPublic(seat) || seat.horizonId === _id);
  if (joined.length < 2) return;
  await context.db(horizons).put({ _id, ...about(subject), since: Math.min(...joined.map((seat) => seat.since)) });
}

async function forget(context: Context, subject: Subject): Promise<void> {
  await context.db(tags).delete(about(subject));
  await context.db(comments).delete(about(subject));
  await context.db(votes).delete(about(subject));
  await context.db(horizons).delete(about(subject));
}

export const community: Feature = {
  async fileJudged(context, { entry, before }) {
    if (before === null) await inheritHorizon(context, { kind: "file", id: entry.sha256 }, entry);
  },
  async urlJudged(context, { entry, before }) {
    if (before === null) await inheritHorizon(context, { kind: "url", id: entry.urlId }, entry);
  },
  fileForgotten: (context, id) => forget(context, { kind: "file", id }),
  urlForgotten: (context, id) => forget(context, { kind: "url", id }),

  /** As with submissions, what was public stays, under no name. A vote needs a voter. */
  async accountDeleted(context, { _id: userId }) {
    await context.db(votes).delete({ userId });
    await context.db(tags).delete({ userId, private: true });
    await context.db(comments).delete({ userId, private: true });
    await context.db(tags).updateMany({ userId }, { set: { userId: DELETED_USER } });
    await context.db(comments).updateMany({ userId }, { set: { userId: DELETED_USER } });
  },
};
