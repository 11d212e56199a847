import Type from "typebox";
import { addComment, type CommentView, deleteComment, getComment } from "../../../services/community/comments.ts";
import type { Subject } from "../../../services/community/subjects.ts";
import { castVote, type VoteView } from "../../../services/community/votes.ts";
import { notFound } from "../../../services/refusal.ts";
import { epochSeconds } from "../wire.ts";
import { actionRoute, type Call, jsonRoute, type Route, route } from "./call.ts";
import { COLLECTIONS, objectBody, objectOf, type VtObject } from "./envelopes.ts";
import { SUBJECT_TYPES, subjectOf, typeOf } from "./subjects.ts";

const idOf = ({ kind, id }: Subject, serial: number): string => `${typeOf(kind)[0]}-${id}-${serial}`;
const asHtml = (text: string): string => text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

export const byUser = (username: string): { data: VtObject } => ({ data: { type: "user", id: username } });

export function commentObject(call: Call, { id, subject, author, text, tags, createdAt }: CommentView): VtObject {
  const attributes = { date: epochSeconds(createdAt), text, html: asHtml(text).replaceAll("\n", "<br>"), tags };
  return {
    ...objectOf(call, "comment", idOf(subject, id), attributes),
    relationships: { author: byUser(author.username) },
  };
}

export function voteObject({ id, author, verdict, createdAt }: VoteView): VtObject {
  const attributes = { date: epochSeconds(createdAt), verdict, value: verdict === "harmless" ? 1 : -1 };
  return { type: "vote", id: String(id), attributes, relationships: { voter: byUser(author.username) } };
}

async function requireComment({ context, member, id }: Call): Promise<CommentView> {
  const comment = await getComment(context, member, id.slice(id.lastIndexOf("-") + 1));
  if (idOf(comment.subject, comment.id) !== id) throw notFound("There is no such comment.");
  return comment;
}

const NewComment = objectBody({ text: Type.String() });
const NewVote = objectBody({ verdict: Type.String() });

export const communityRoutes: Route[] = [
  ...SUBJECT_TYPES.flatMap((type) => [
    jsonRoute("POST", `/${COLLECTIONS[type]}/:id/comments`, NewComment, async (call, { data }) => {
      const comment = await addComment(call.context, call.member, subjectOf(type, call.id), data.attributes.text);
      return { data: commentObject(call, comment) };
    }),
    jsonRoute("POST", `/${COLLECTIONS[type]}/:id/votes`, NewVote, async ({ context, member, id }, { data }) => ({
      data: voteObject(await castVote(context, member, subjectOf(type, id), data.attributes.verdict)),
    })),
  ]),

  route("GET", "/comments/:id", async (call) => ({ data: commentObject(call, await requireComment(call)) })),

  actionRoute("DELETE", "/comments/:id", async (call) =>
    deleteComment(call.context, call.member, (await requireComment(call)).id),
  ),
];
