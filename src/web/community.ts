import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { allow } from "../http/access.ts";
import { addComment, deleteComment, getComment, listComments } from "../services/community/comments.ts";
import { type Overview, overviewOf } from "../services/community/overview.ts";
import { openDiscussion, type Subject } from "../services/community/subjects.ts";
import { addTags, removeTag } from "../services/community/tags.ts";
import { castVote, listVotes, type VoteView, withdrawVote } from "../services/community/votes.ts";
import type { Context } from "../services/context.ts";
import type { Page } from "../services/listing.ts";
import { forbidden } from "../services/refusal.ts";
import type { Member } from "../services/visibility.ts";
import { SUBJECT_KINDS, type SubjectKind } from "../store/records/community.ts";
import { commentEditorPages } from "./comment-editor.ts";
import { type CommentRow, commentRows, discussionPath, PLACES, subjectPath } from "./comments.ts";
import { asking } from "./confirm.ts";
import { type Look, lookOf } from "./look.ts";
import type { Paged } from "./navigation.ts";
import { field, goTo, localPath, memberOf, type Pages, param, queryText, submitForm } from "./pages.ts";
import { type PageState, render, template } from "./render.ts";
import { type FileFrame, showFileTab } from "./report/file-tabs.ts";
import { showUrlTab, type UrlFrame } from "./report/url-tabs.ts";

interface DiscussionPage extends Paged<CommentRow> {
  overview: Overview;
  voters: Page<VoteView>;
  voteLooks: Record<VoteView["verdict"], Look>;
  subjectPath: string;
  discussionPath: string;
}

const OF_FILE = template<FileFrame & DiscussionPage>("file/community");
const OF_URL = template<UrlFrame & DiscussionPage>("url/community");
const OF_HOST = template<DiscussionPage>("community/host");

const VOTE_LOOKS = { harmless: lookOf("undetected", "Harmless"), malicious: lookOf("malicious", "Malicious") };

type Action = (context: Context, member: Member, subject: Subject, typed: string) => Promise<unknown>;

/** Each form's path, the field that it sends, and what is done with that. */
const FORMS: [string, string, Action][] = [
  ["comments", "text", addComment],
  ["tags", "tags", (context, member, subject, typed) => addTags(context, member, subject, [typed])],
  ["tags/remove", "tag", removeTag],
  ["vote", "verdict", castVote],
  ["vote/withdraw", "verdict", withdrawVote],
];

async function discussionPage(context: Context, request: FastifyRequest, subject: Subject): Promise<DiscussionPage> {
  const member = memberOf(request);
  const cursor = queryText(request, "cursor");
  const overview = await overviewOf(context, member, subject);
  return {
    overview,
    page: commentRows(await listComments(context, member, subject, { cursor })),
    isFirstPage: cursor === "",
    voters: await listVotes(context, member, subject, { cursor: queryText(request, "votes"), limit: 10 }),
    voteLooks: VOTE_LOOKS,
    subjectPath: subjectPath(overview),
    discussionPath: discussionPath(overview),
  };
}

async function showDiscussion(
  context: Context,
  reply: FastifyReply,
  subject: Subject,
  state?: PageState,
): Promise<FastifyReply> {
  const prepare = async () => ({ ...(await discussionPage(context, reply.request, subject)), ...state });
  if (subject.kind === "file") return showFileTab(context, reply, "community", OF_FILE, prepare);
  if (subject.kind === "url") return showUrlTab(context, reply, "community", OF_URL, prepare);
  return render(context, reply, OF_HOST, await prepare());
}

function discussionPages(app: FastifyInstance, context: Context, kind: SubjectKind): void {
  const { base, key } = PLACES[kind];
  const path = `${base}/:${key}/community`;
  const subjectOf = (request: FastifyRequest): Subject => ({ kind, id: param(request, key) });

  app.get(path, allow("member"), (request, reply) => showDiscussion(context, reply, subjectOf(request)));

  for (const [form, name, action] of FORMS) {
    app.post(`${path}/${form}`, allow("member"), async (request, reply) => {
      const member = memberOf(request);
      const subject = await openDiscussion(context, member, subjectOf(request));
      return submitForm(
        reply,
        async () => {
          await action(context, member, subject, field(request, name));
          return goTo(context, reply, discussionPath(subject));
        },
        (failed) => showDiscussion(context, reply, subject, failed),
      );
    });
  }
}

export const communityPages: Pages = (app, context) => {
  for (const kind of SUBJECT_KINDS) discussionPages(app, context, kind);
  commentEditorPages(app, context);

  app.get(
    "/comments/:id/delete",
    allow("member"),
    asking(context, async (request) => {
      const { text, author, deletable } = await getComment(context, memberOf(request), param(request, "id"));
      if (!deletable) throw forbidden("Only its author, and administrators, may delete a comment.");
      const back = localPath(queryText(request, "next"));
      return {
        title: "Delete this comment?",
        about: text,
        consequences: [`This comment by ${author.username} goes for good, with any tags that its #words gave.`],
        button: "Delete the comment",
        back,
        fields: { next: back },
      };
    }),
  );

  app.post("/comments/:id/delete", allow("member"), async (request, reply) => {
    await deleteComment(context, memberOf(request), param(request, "id"));
    return goTo(context, reply, localPath(field(request, "next")), "The comment was deleted.");
  });
};
