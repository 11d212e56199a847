// A confined process's end of the pipes to its parent.
import { Problem } from "../problems.ts";
import { receive } from "./inbox.ts";
import type { Answer, Questions, Reply } from "./messages.ts";
import { Outbox } from "./outbox.ts";

export const outbox = new Outbox();

export function reply(message: Reply, attachment?: Buffer): void {
  outbox.add(message);
  outbox.flush(attachment);
}

/** Has the parent do what this process cannot, with these bytes. Nothing else runs here until it answers. */
export function askParent<Name extends keyof Questions>(
  name: Name,
  input: Questions[Name]["input"],
  bytes: Buffer,
): Questions[Name]["output"] {
  reply({ kind: "question", name, input, attached: bytes.length }, bytes);
  const answer = receive<Answer>();
  if ("problem" in answer) throw new Problem(answer.problem.kind, answer.problem.message);
  return answer.output as Questions[Name]["output"];
}
