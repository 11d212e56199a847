// Invitations: iCalendar (RFC 5545) and vCalendar 1.0. Their descriptions are often HTML.
import { shorten } from "../../../format.ts";
import { isCalendar, unescaped, unfolded } from "../../identify/calendar.ts";
import { linksInProse } from "../../links/prose.ts";
import { type Correspondent, correspondent, display, letterFrom } from "../../lures/letter.ts";
import type { Inspector, Link, Unpacker } from "../../readers.ts";
import type { Sample } from "../../sample.ts";
import { decodeText } from "../../text.ts";
import { decodeBase64, decodeQuotedPrintable } from "../common/transfer-encodings.ts";
import { parsePage } from "./page.ts";

interface Property {
  /** Upper case. */
  name: string;
  /** As written, each after a semicolon. */
  parameters: string;
  value: string;
}

const SHOWN = /^(?:SUMMARY|DESCRIPTION|LOCATION|COMMENT|X-ALT-DESC)$/;
const CLICKED = /^(?:URL|ATTACH|CONFERENCE|X-GOOGLE-CONFERENCE|X-MICROSOFT-\w*MEETING\w*(?:URL|LINK))$/;
const MARKUP = /<(?:a\s|html|br|p>|div|span|b>)/i;

function readProperties(file: Sample): Property[] {
  const lines = file.once(unfolded).split(/\r\n?|\n/);
  const properties: Property[] = [];
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at]?.trimStart() ?? "";
    // A quoted parameter may hold a colon.
    const colon = line.replace(/"[^"]*"/g, (quoted) => " ".repeat(quoted.length)).indexOf(":");
    const name = /^[\w-]+/.exec(line)?.[0];
    if (!name || colon < 0) continue;
    const parameters = line.slice(name.length, colon);
    const pieces = [line.slice(colon + 1)];
    const isQuotedPrintable = /QUOTED-PRINTABLE/i.test(parameters);
    while (isQuotedPrintable && pieces.at(-1)?.endsWith("=") && at + 1 < lines.length) pieces.push(lines[++at] ?? "");
    const value = isQuotedPrintable ? decodeText(decodeQuotedPrintable(pieces.join("\r\n"))) : pieces.join("");
    properties.push({ name: name.toUpperCase(), parameters, value: unescaped(value) });
  }
  return properties;
}

const isInline = ({ parameters }: Property) => /;(?:ENCODING=)?"?(?:BASE64|B\b)/i.test(parameters);

function parameter({ parameters }: Property, name: string): string | undefined {
  const [, quoted, plain] = new RegExp(`;${name}=(?:"([^"]*)"|([^;]*))`, "i").exec(parameters) ?? [];
  return quoted ?? plain;
}

function correspondentOf(property: Property): Correspondent {
  const [name = "", address] = [parameter(property, "CN"), property.value.replace(/^mailto:/i, "").trim()];
  return correspondent({ name: name === address ? "" : name, address });
}

const person = (property: Property) => display(correspondentOf(property));

function displayed({ value }: Property): { text: string; links: Link[] } {
  return MARKUP.test(value) ? parsePage(value) : { text: value, links: linksInProse(value) };
}

export const calendar: Inspector = {
  name: "calendar",
  accepts: isCalendar,
  inspect(file) {
    const properties = file.once(readProperties).filter((property) => !isInline(property));
    const named = (pattern: RegExp) => properties.filter(({ name }) => pattern.test(name));
    const first = (pattern: RegExp, read = ({ value }: Property) => value) =>
      named(pattern).map((property) => shorten(read(property), 300))[0];
    const shown = named(SHOWN).map(displayed);
    const clicked = named(CLICKED).map(({ value }): Link => ({ url: value, role: "follow" }));
    const facts = {
      summary: first(/^SUMMARY$/),
      organizer: first(/^ORGANIZER$/, person),
      location: first(/^LOCATION$/),
      method: first(/^METHOD$/),
      events: named(/^BEGIN$/).filter(({ value }) => /^VEVENT/i.test(value)).length,
    };
    const links = [...shown.flatMap((each) => each.links), ...clicked];
    const shownText = shown.map(({ text }) => text).join("\n");
    const [organizer] = named(/^ORGANIZER$/).map(correspondentOf);
    const letter = organizer && letterFrom(organizer, "", shownText, links);
    return { facts: { calendar: facts }, tags: ["calendar"], links, shownText, letter };
  },
};

const FIELDS = Object.entries({
  Subject: /^SUMMARY$/,
  Organizer: /^ORGANIZER$/,
  Invited: /^ATTENDEE$/,
  Starts: /^DTSTART$/,
  Ends: /^DTEND$/,
  Place: /^LOCATION$/,
});

/** The first event as a calendar program shows it, and what all of them say and link to. */
export function invitationOf(file: Sample): { fields: [string, string][]; text: string; format: "html" | "text" } {
  const all = file.once(readProperties).filter((property) => !isInline(property));
  // Time zones come first, and have starts of their own.
  const eventAt = all.findIndex(({ name, value }) => name === "BEGIN" && /^VEVENT/i.test(value));
  const named = (pattern: RegExp) => all.slice(Math.max(0, eventAt)).filter(({ name }) => pattern.test(name));
  const fields = FIELDS.flatMap(([label, pattern]): [string, string][] => {
    const shown = named(pattern).slice(0, label === "Invited" ? 20 : 1);
    return shown.length > 0 ? [[label, shown.map(fieldOf).join(", ")]] : [];
  });
  const markup = named(/^(?:X-ALT-DESC|DESCRIPTION)$/).findLast(({ value }) => MARKUP.test(value));
  if (markup) return { fields, text: markup.value, format: "html" };
  const texts = [...named(/^(?:DESCRIPTION|COMMENT)$/), ...named(CLICKED)].map(({ value }) => value);
  return { fields, text: texts.join("\n\n"), format: "text" };
}

function fieldOf(property: Property): string {
  if (property.name === "ORGANIZER" || property.name === "ATTENDEE") return person(property);
  if (!property.name.startsWith("DT")) return property.value;
  const zone = property.value.endsWith("Z") ? "UTC" : (parameter(property, "TZID") ?? "");
  const moment = property.value.replace(/^(\d{4})(\d\d)(\d\d)/, "$1-$2-$3").replace(/T(\d\d)(\d\d).*/, " $1:$2");
  return `${moment} ${zone}`.trim();
}

export const calendarAttachments: Unpacker = {
  name: "calendar",
  accepts: isCalendar,
  *unpack(file) {
    for (const property of file.once(readProperties).filter(isInline)) {
      const name = parameter(property, "(?:X-(?:APPLE-)?)?FILENAME") ?? "attachment";
      yield { name, bytes: decodeBase64(property.value) };
    }
  },
};
