import { comments, horizons, tags, votes } from "../../store/records/community.ts";
import type { Context } from "../context.ts";
import type { Feature } from "../feature.ts";
import { DELETED_USER } from "../visibility.ts";
import { inheritHorizon } from "./horizons.ts";
import { about, type Subject } from "./subjects.ts";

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
