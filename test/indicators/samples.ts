// An installation with a list, and a mail that has a listed link and an attachment.
import { attachment, eml, textPart } from "../analysis/content/build.ts";
import { succeeding } from "../site/furnished.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { temporaryFolder } from "../support/folders.ts";
import { writeFiles } from "../support/intel.ts";
import { startServer } from "../support/server.ts";

export const LISTED_LINK = "https://pay.lure.example/login";
export const UNSUBMITTED_LINK = "https://other.example/never";
export const LISTED_HASH = hashOf("listed, and never submitted");
export const SENDER = "billing@sender.example";

export const mailWith = (text, attached = uniqueText()) =>
  eml([textPart(text), attachment(attached)], { headers: `From: ${SENDER}` });

export async function withLure(kind, env = {}) {
  const RULES_DIR = temporaryFolder();
  writeFiles(RULES_DIR, { "ours.txt": [LISTED_LINK, UNSUBMITTED_LINK, LISTED_HASH].join("\n") });
  const server = await startServer(kind, { RULES_DIR, ...env });
  const member = await server.member();
  const attached = uniqueText();
  const mail = mailWith(`Pay at ${LISTED_LINK} today. Our shop: https://shop.example/it's[1]|x`, attached);
  const lure = await succeeding(member.upload(mail, "=lure`|.eml"));
  return { server, member, lure, attached };
}
