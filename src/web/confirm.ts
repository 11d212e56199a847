// Asking before what cannot be taken back. A GET of the action's own path asks, and the POST from that page acts.
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../services/context.ts";
import { render, template } from "./render.ts";

export interface Question {
  title: string;
  /** The name or the text of the thing in question. */
  about?: string;
  /** What will happen, and to how much. Empty ones are left out. */
  consequences: (string | false | undefined)[];
  button: string;
  /** False for what loses nothing, such as sharing. */
  destroys?: boolean;
  /** Where Cancel leads. */
  back: string;
  /** What the POST needs besides its path. */
  fields?: Record<string, string>;
}

const CONFIRM = template<{ question: Question; action: string }>("confirm");

export function ask(context: Context, reply: FastifyReply, question: Question): Promise<FastifyReply> {
  return render(context, reply, CONFIRM, {
    question: { destroys: true, ...question, consequences: question.consequences.filter(Boolean) },
    action: reply.request.url.replace(/\?.*/s, ""),
  });
}

/** The handler of the GET. views/partials/ask-button.eta leads to it. */
export function asking(context: Context, questionOf: (request: FastifyRequest) => Promise<Question>) {
  return async (request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> =>
    ask(context, reply, await questionOf(request));
}
