import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { allow } from "../http/access.ts";
import { addComment, deleteComment, listComments } from "../services/community/comments.ts";
import { overviewOf } from "../services/community/overview.ts";
import { commentsOfProfile, filesOfProfile, profileOf, urlsOfProfile } from "../services/community/profiles.ts";
import { openDiscussion, type Subject } from "../services/community/subjects.ts";
import { addTags, removeTag, splitAtHashtags } from "../services/community/tags.ts";
import { castVote, listVotes, withdrawVote } from "../services/community/votes.ts";
import type { Context } from "../services/context.ts";
import type { Member } from "../services/visibility.ts";
import { SUBJECT_KINDS, type SubjectKind } from "../store/records/community.ts";
import { showFileTab } from "./file-report.ts";
import { field, goTo, localPath, memberOf, type Pages, param, queryText, submitForm } from "./pages.ts";
import { render } from "./render.ts";
import { showUrlTab } from "./url.ts";

/** Where each kind's pages are, and what their paths call its id. */
const PLACES: Record<SubjectKind, { base: string; key: string }> = {
  file: { base: "/files", key: "hash" },
  url: { base: "/urls", key: "id" },
  domain: { base: "/domains", key: "name" },
  address: { base: "/addresses", key: "name" },
};

const discussionPath = ({ kind, id }: Subject): string => `${PLACES[kind].base}/${encodeURIComponent(id)}/community`;
const commentHelpers = { discussionPath, splitAtHashtags };

type Action = (context: Context, member: Member, subject: Subject, typed: string) => Promise<unknown>;

/** Each form's path, the field that it sends, and what is done with that. */
const FORMS: [string, string, Action][] = [
  ["comments", "text", addComment],
  ["tags", "tags", (context, member, subject, typed) => addTags(context, member, subject, [typed])],
  ["tags/remove", "tag", removeTag],
  ["vote", "verdict", castVote],
  ["vote/withdraw", "verdict", withdrawVote],
];

function showDiscussion(context: Context, reply: FastifyReply, subject: Subject, more = {}): Promise<FastifyReply> {
  const member = memberOf(reply.request);
  const cursor = queryText(reply.request, "cursor");
  const data = async () => ({
    overview: await overviewOf(context, member, subject),
    page: await listComments(context, member, subject, { cursor }),
    voters: await listVotes(context, member, subject, { cursor: queryText(reply.request, "votes"), limit: 10 }),
    isFirstPage: cursor === "",
    ...commentHelpers,
    ...more,
  });
  if (subject.kind === "file") return showFileTab(context, reply, "community", data);
  if (subject.kind === "url") return showUrlTab(context, reply, "community", data);
  return data().then((found) => render(context, reply, "community/host", found));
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

  app.post("/comments/:id/delete", allow("member"), async (request, reply) => {
    await deleteComment(context, memberOf(request), param(request, "id"));
    return goTo(context, reply, localPath(field(request, "next")), "The comment was deleted.");
  });

  const lists = { files: filesOfProfile, urls: urlsOfProfile, comments: commentsOfProfile };
  for (const [tab, list] of Object.entries(lists)) {
    app.get(`/people/:profileId${tab === "files" ? "" : `/${tab}`}`, allow("member"), async (request, reply) => {
      const profile = await profileOf(context, param(request, "profileId"));
      const cursor = queryText(request, "cursor");
      const page = await list(context, memberOf(request), profile.profileId, { cursor });
      const data = { profile, tab, page, isFirstPage: cursor === "", ...commentHelpers };
      return render(context, reply, "community/profile", data);
    });
  }
};
