// What members say of a file, URL or host, for its summary: views/community/digest.eta.
import { listComments } from "../../services/community/comments.ts";
import { type Overview, overviewOf } from "../../services/community/overview.ts";
import type { Subject } from "../../services/community/subjects.ts";
import type { Context } from "../../services/context.ts";
import type { Page } from "../../services/listing.ts";
import { type Caller, isMember } from "../../services/visibility.ts";
import { type CommentRow, commentRows, discussionPath } from "../comments.ts";

const COMMENTS_SHOWN = 3;

export interface Digest extends Pick<Overview, "comments" | "tags" | "votes"> {
  href: string;
  latest: Page<CommentRow>;
}

/** Undefined for someone who is not signed in, and while nobody has said anything. */
export async function digestOf(context: Context, caller: Caller, subject: Subject): Promise<Digest | undefined> {
  if (!isMember(caller)) return undefined;
  const { comments, tags, votes } = await overviewOf(context, caller, subject);
  if (comments + tags.length + votes.harmless + votes.malicious === 0) return undefined;
  const latest = await listComments(context, caller, subject, { limit: COMMENTS_SHOWN });
  // Deleting is left to the discussion's own page.
  const items = latest.items.map((comment) => ({ ...comment, deletable: false }));
  return { comments, tags, votes, href: discussionPath(subject), latest: commentRows({ ...latest, items }) };
}
