import { isMime, isTnef } from "../../identify/mail.ts";
import type { Sample } from "../../sample.ts";
import type { Message } from "./message.ts";
import { readMime } from "./mime.ts";
import { readOutlook } from "./outlook.ts";
import { readTnef } from "./tnef.ts";

interface MailFormat {
  name: string;
  accepts(file: Sample): boolean;
  read(file: Sample): Message;
}

export const messageReaders: MailFormat[] = [
  { name: "mail", accepts: isMime, read: readMime },
  { name: "Outlook", accepts: (file) => file.type.tag === "outlook", read: readOutlook },
  { name: "winmail.dat", accepts: isTnef, read: readTnef },
];
