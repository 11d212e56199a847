import type { FastifyInstance } from "fastify";
import { allow } from "../http/access.ts";
import { type CommentView, checkEditable, editComment, getComment } from "../services/community/comments.ts";
import type { Context } from "../services/context.ts";
import { discussionPath } from "./comments.ts";
import { field, goTo, memberOf, param, submitForm } from "./pages.ts";
import { render, type Show, template } from "./render.ts";

const EDITOR = template<{ comment: CommentView; discussionPath: string }>("community/edit");

export function commentEditorPages(app: FastifyInstance, context: Context): void {
  const show: Show = async (reply, state) => {
    const comment = await getComment(context, memberOf(reply.request), param(reply.request, "id"));
    checkEditable(comment);
    return render(context, reply, EDITOR, { comment, discussionPath: discussionPath(comment.subject), ...state });
  };

  app.get("/comments/:id/edit", allow("member"), (_request, reply) => show(reply));

  app.post("/comments/:id/edit", allow("member"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        const { subject } = await editComment(context, memberOf(request), param(request, "id"), field(request, "text"));
        return goTo(context, reply, discussionPath(subject), "The comment was saved.");
      },
      (failed) => show(reply, failed),
    ),
  );
}
