import { allOf } from "../../store/query.ts";
import { type Comment, comments, type Tag, tags, type Vote, votes } from "../../store/records/community.ts";
import type { Context } from "../context.ts";
import type { Member } from "../visibility.ts";
import { openDiscussion, type Subject, seenIn } from "./subjects.ts";

export interface Extent {
  comments: number;
  othersComments: number;
  votes: number;
  tags: number;
}

/** How much of a discussion the member sees, and would lose with its subject. */
export async function extentOf(context: Context, member: Member, subject: Subject): Promise<Extent> {
  const discussion = await openDiscussion(context, member, subject);
  const seen = seenIn<Comment>(member, discussion);
  const written = await context.db(comments).count(seen);
  const given = await context.db(tags).select(["tag"], seenIn<Tag>(member, discussion));
  return {
    comments: written,
    othersComments: written - (await context.db(comments).count(allOf<Comment>(seen, { userId: member.user._id }))),
    votes: await context.db(votes).count(seenIn<Vote>(member, discussion)),
    tags: new Set(given.map(({ tag }) => tag)).size,
  };
}
