import { type Comment, comments } from "../../store/records/community.ts";
import type { Context } from "../context.ts";
import type { Member } from "../visibility.ts";
import { type Discussion, openDiscussion, type Subject, seenIn } from "./subjects.ts";
import { type TagView, tagsOf } from "./tags.ts";
import { type Tally, tallyOf } from "./votes.ts";

export interface Overview extends Omit<Discussion, "since"> {
  comments: number;
  tags: TagView[];
  votes: Tally;
}

/** What the community says of a subject, at a glance. */
export async function overviewOf(context: Context, member: Member, subject: Subject): Promise<Overview> {
  const discussion = await openDiscussion(context, member, subject);
  const { since: _since, ...named } = discussion;
  return {
    ...named,
    comments: await context.db(comments).count(seenIn<Comment>(member, discussion)),
    tags: await tagsOf(context, member, discussion),
    votes: await tallyOf(context, member, discussion),
  };
}
