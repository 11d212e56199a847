// A mail's facts, for those who read a report.
import type { Facts } from "../report.ts";
import type { Correspondent, MailFacts } from "./letter.ts";

interface Holder {
  facts?: Facts;
  children?: Holder[];
}

/** Who wrote a mail, and about what. */
export interface Authorship {
  sender: Correspondent;
  subject: string;
  /** These are of a mail that the submitted one quotes or has attached. */
  isForwarded: boolean;
}

/** Undefined for anything but a mail. A report from before senders were kept apart has only the plain fields. */
export function mailIn(facts: Facts | undefined): MailFacts | undefined {
  const mail = facts?.mail as MailFacts | undefined;
  if (!mail || mail.sender || !mail.from) return mail?.from || mail?.subject || mail?.sender ? mail : undefined;
  const [, name = "", address = mail.from] = /^(.*) <([^<>]*)>$/.exec(mail.from) ?? [];
  return {
    ...mail,
    sender: { name, address: address.toLowerCase(), domain: address.toLowerCase().split("@")[1] ?? "" },
  };
}

/** Whom a mail is judged by: the sender of the one mail that it forwards, or else its own. */
export function authorshipOf({ facts, children = [] }: Holder): Authorship | undefined {
  const mail = mailIn(facts);
  if (!mail) return undefined;
  if (mail.forwarded)
    return { sender: mail.forwarded.sender, subject: mail.forwarded.subject ?? "", isForwarded: true };
  const [attached, another] = children.flatMap((child) => authorshipOf(child) ?? []);
  if (attached && !another) return { ...attached, isForwarded: true };
  return {
    sender: mail.sender ?? { name: "", address: "", domain: "" },
    subject: mail.subject ?? "",
    isForwarded: false,
  };
}
