// Asking before what cannot be taken back. A GET of the action's own path asks, and the POST from that page acts.
import { randomUUID } from "node:crypto";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../services/context.ts";
import { keepUnsent } from "../services/forms/unsent.ts";
import { helpers } from "./helpers.ts";
import { fields, memberOf, queryText } from "./pages.ts";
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

function ask(context: Context, reply: FastifyReply, question: Question): Promise<FastifyReply> {
  return render(context, reply, CONFIRM, {
    question: { destroys: true, ...question, consequences: question.consequences.filter(Boolean) },
    action: reply.request.url.replace(/\?.*/s, ""),
  });
}

/** Asks in answer to a form, which is then sent again with `confirmed`. Cancel leads to `page`, with what was typed. */
export async function askAboutForm(
  context: Context,
  reply: FastifyReply,
  question: Omit<Question, "back">,
  page: string,
): Promise<FastifyReply> {
  const { request } = reply;
  const typed = fields(request, ...Object.keys(request.body ?? {}).filter((name) => !name.startsWith("_")));
  const unsent = await keepUnsent(context, memberOf(request).user._id, randomUUID(), typed);
  return ask(context, reply, {
    ...question,
    back: helpers.link(page, { unsent }),
    fields: { ...typed, confirmed: "yes" },
  });
}

/** For taking one value, which the field `name` holds, off the list at `back`. */
export function askingToUnlist(context: Context, name: string, back: string, consequence: string) {
  return asking(context, async (request) => {
    const value = queryText(request, name);
    const consequences = [consequence];
    return {
      title: "Take this off the list?",
      about: value,
      consequences,
      button: "Remove it",
      back,
      fields: { [name]: value },
    };
  });
}

/** The handler of the GET. views/partials/ask-button.eta leads to it. */
export function asking(context: Context, questionOf: (request: FastifyRequest) => Promise<Question>) {
  return async (request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> =>
    ask(context, reply, await questionOf(request));
}
