// Votes are opinions: nothing here touches a verdict.
import { allOf } from "../../store/query.ts";
import { VOTES, type Vote, type VoteVerdict, votes } from "../../store/records/community.ts";
import type { Context } from "../context.ts";
import { newestFirst, type Page, type PageRequest } from "../listing.ts";
import { badInput } from "../refusal.ts";
import { isoTime } from "../time.ts";
import type { Member } from "../visibility.ts";
import { type Author, authorsOf } from "./comments.ts";
import {
  about,
  contribute,
  type Discussion,
  newContribution,
  openDiscussion,
  type Subject,
  seenIn,
} from "./subjects.ts";

export interface VoteView {
  id: number;
  author: Author;
  verdict: VoteVerdict;
  createdAt: string;
}

export interface Tally extends Record<VoteVerdict, number> {
  own: VoteVerdict | null;
}

function voteView({ _id: id, verdict, createdAt }: Vote, author: Author): VoteView {
  return { id, author, verdict, createdAt: isoTime(createdAt) };
}

export async function tallyOf(context: Context, member: Member, discussion: Discussion): Promise<Tally> {
  const seen = seenIn<Vote>(member, discussion);
  const count = (verdict: VoteVerdict) => context.db(votes).count(allOf(seen, { verdict }));
  const own = await context.db(votes).findOne(allOf(seen, { userId: member.user._id }));
  return { harmless: await count("harmless"), malicious: await count("malicious"), own: own?.verdict ?? null };
}

export async function tallyVotes(context: Context, member: Member, subject: Subject): Promise<Tally> {
  return tallyOf(context, member, await openDiscussion(context, member, subject));
}

/** Newest first. */
export async function listVotes(
  context: Context,
  member: Member,
  subject: Subject,
  request: PageRequest = {},
): Promise<Page<VoteView>> {
  const discussion = await openDiscussion(context, member, subject);
  const page = await newestFirst(context, votes, seenIn<Vote>(member, discussion), request);
  const author = await authorsOf(context, member, page.items);
  return { ...page, items: page.items.map((vote) => voteView(vote, author(vote.userId))) };
}

/** Replaces the member's earlier vote. */
export function castVote(context: Context, member: Member, subject: Subject, typed: string): Promise<VoteView> {
  return contribute(context, member, subject, async (discussion) => {
    const verdict = VOTES.find((vote) => vote === typed.trim().toLowerCase());
    if (!verdict) throw badInput('A vote is "harmless" or "malicious".');
    const vote = { ...(await newContribution(context, member, discussion, votes)), verdict };
    await context.db(votes).delete({ ...about(discussion), userId: vote.userId });
    await context.db(votes).insert(vote);
    const { username, profileId } = member.user;
    return voteView(vote, { username, profileId });
  });
}

export function withdrawVote(context: Context, member: Member, subject: Subject): Promise<void> {
  return contribute(context, member, subject, async (discussion) => {
    await context.db(votes).delete({ ...about(discussion), userId: member.user._id });
  });
}
