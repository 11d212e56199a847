import { mailFormats } from "../../mail/formats.ts";
import type { Message } from "../../mail/message.ts";
import { parsePage } from "../../mail/page.ts";
import { passwordCandidates } from "../../mail/passwords.ts";
import type { Unpacked, Unpacker } from "../../readers.ts";

function* contentsOf(message: Message): Generator<Unpacked> {
  const shown = message.parts.flatMap(({ body }) =>
    body ? [body.format === "html" ? parsePage(body.text).text : body.text] : [],
  );
  const passwords = passwordCandidates([message.subject, ...shown]);
  yield* message.failures;
  for (const { name, bytes } of message.parts) yield { name, bytes, passwords };
}

export const mailUnpackers: Unpacker[] = mailFormats.map(({ name, accepts, read }) => ({
  name,
  accepts: (file) => file.once(accepts),
  unpack: (file) => contentsOf(file.once(read)),
}));
