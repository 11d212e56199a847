// The form in which a hunt's rules are written, for views/hunts/editor.eta.
import type { FastifyReply } from "fastify";
import { BrokenRules } from "../services/hunts/rules.ts";
import { submitForm } from "./pages.ts";
import type { PageState, Show } from "./render.ts";

const QUOTED_BEFORE = 80;
const QUOTED_AFTER = 120;

interface QuotedError {
  line?: number;
  message: string;
  quote?: { before: string; culprit: string; after: string };
}

export interface EditorState extends PageState {
  ruleErrors?: QuotedError[];
}

function quoted({ line, column = 1, message, text }: BrokenRules["errors"][number]): QuotedError {
  if (!text?.trim()) return { line, message };
  const characters = [...text];
  const at = column - 1;
  const before = characters.slice(Math.max(0, at - QUOTED_BEFORE), at).join("");
  const rest = characters.slice(at, at + QUOTED_AFTER).join("");
  const culprit = /^\s*\S*/.exec(rest)?.[0] ?? "";
  return { line, message, quote: { before, culprit, after: rest.slice(culprit.length) } };
}

/** Like `submitForm`, and passes on where the rules do not compile. */
export function submitRules(
  reply: FastifyReply,
  action: () => Promise<FastifyReply>,
  again: Show<EditorState>,
): Promise<FastifyReply> {
  let ruleErrors: QuotedError[] | undefined;
  const noteErrors = (error: unknown): never => {
    if (error instanceof BrokenRules) ruleErrors = error.errors.map(quoted);
    throw error;
  };
  return submitForm(
    reply,
    () => action().catch(noteErrors),
    (failed) => again(reply, { ...failed, ruleErrors }),
  );
}
