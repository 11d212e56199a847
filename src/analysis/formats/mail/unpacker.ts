import { isBodyName } from "../../lures/letter.ts";
import type { Unpacked, Unpacker } from "../../readers.ts";
import { parsePage } from "../web/page.ts";
import { messageReaders } from "./formats.ts";
import type { Message } from "./message.ts";
import { passwordCandidates } from "./passwords.ts";

function* contentsOf(message: Message): Generator<Unpacked> {
  const shown = message.parts.flatMap(({ body }) =>
    body ? [body.format === "html" ? parsePage(body.text).text : body.text] : [],
  );
  const passwords = passwordCandidates([message.subject, ...shown]);
  yield* message.failures;
  for (const { name, bytes, body } of message.parts) {
    yield { name: !body && isBodyName(name) ? `attached ${name}` : name, bytes, passwords };
  }
}

export const mailUnpackers: Unpacker[] = messageReaders.map(({ name, accepts, read }) => ({
  name,
  accepts: (file) => file.once(accepts),
  unpack: (file) => contentsOf(file.once(read)),
}));
