// Earlier mails inside a mail's text, as mail programs in English, German, French, Spanish and Dutch set them off.
import { addressParser } from "postal-mime";
import type { Mailbox } from "./message.ts";

export interface Quoting {
  /** What this mail's own sender wrote. */
  own: string;
  forwarded?: { from: Mailbox; subject: string; text: string };
}

const FORWARD_SUBJECT = /^\s*(?:\[[^\]]*\]\s*)*(?:fwd?|wg|tr|rv|doorst)\s*:/i;
const FORWARD_LINE =
  /forwarded (?:message|by)|weitergeleiteten? nachricht|message (?:transféré|réexpédié)|mensaje reenviado|doorgestuurd bericht/i;
const FROM = /^\*?(?:from|von|de|van|expéditeur|afzender)\s?:\*?\s*(\S.*)/i;
const SUBJECT = /^\*?(?:subject|betreff|objet|sujet|asunto|onderwerp)\s?:\*?\s*(.*)/i;
const OTHER_FIELD =
  /^\*?(?:to|cc|date|sent|reply-to|importance|an|datum|gesendet|antwort an|à|pour|envoyé|para|fecha|enviado(?: el)?|aan|verzonden)\s?:/i;
const ATTRIBUTION = /(?:wrote|schrieb.{0,120}|a écrit|escribió|schreef.{0,120}) ?:$/i;

const isField = (line: string) => FROM.test(line) || SUBJECT.test(line) || OTHER_FIELD.test(line);
const unquoted = (line: string) => line.replace(/^[>\s]+/, "").trimEnd();

export function readQuoting(text: string, subject: string): Quoting {
  const written = text.split(/\r\n?|\n/);
  const lines = written.map(unquoted);
  const block = findFieldBlock(lines);
  if (!block) {
    const own = written.filter((line, at) => !/^\s*>/.test(line) && !ATTRIBUTION.test(lines[at]?.slice(-200) ?? ""));
    // A lure gains nothing by quoting all of itself.
    return { own: own.some((line) => line.trim()) ? own.join("\n") : lines.join("\n") };
  }
  const own = lines.slice(0, block.start).join("\n");
  const isForward =
    FORWARD_SUBJECT.test(subject) || FORWARD_LINE.test(own.trimEnd().slice(-200)) || !/\p{L}/u.test(own);
  const fields = lines.slice(block.start, block.end);
  const field = (pattern: RegExp) => fields.map((line) => pattern.exec(line)?.[1]).find(Boolean) ?? "";
  if (!isForward) return { own };
  const forwarded = {
    from: quotedMailbox(field(FROM)),
    subject: field(SUBJECT),
    text: lines.slice(block.end).join("\n"),
  };
  return { own, forwarded };
}

/** The first run of header lines that has a sender and either an address or a subject. */
function findFieldBlock(lines: string[]): { start: number; end: number } | undefined {
  for (let start = 0; start < lines.length; start++) {
    if (!isField(lines[start] ?? "")) continue;
    let end = start;
    while (end < lines.length && (lines[end] === "" || isField(lines[end] ?? ""))) end++;
    const fields = lines.slice(start, end);
    const from = fields.find((line) => FROM.test(line));
    if (from && (from.includes("@") || fields.some((line) => SUBJECT.test(line)))) return { start, end };
    start = end;
  }
  return undefined;
}

/** Outlook writes `Name [mailto:address]` or `Name <address<mailto:address>>`, and leaves commas in names unquoted. */
function quotedMailbox(written: string): Mailbox {
  const text = written.slice(0, 1000).replace(/<mailto:[^<>]*>(?=\s*>)/gi, "");
  const [, name, address] = /^(.*)[<[](?:mailto:)?\s*([^\s<>[\]]+@[^\s<>[\]]+)\s*[>\]]/i.exec(text) ?? [];
  if (address) return { name: (name ?? "").replace(/^["'\s]+|["'\s]+$/g, ""), address };
  const [parsed] = addressParser(text, { flatten: true });
  return { name: parsed?.name ?? "", address: parsed?.address ?? "" };
}
