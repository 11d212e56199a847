// Lists with columns: RFC 4180, as spreadsheets and abuse.ch's exports write it.

import type { Label } from "../../analysis/engines/list-index.ts";
import { shorten } from "../../format.ts";
import { type Entry, readEntry } from "./entries.ts";

const INDICATOR =
  /^(?:(?:file|sample)?(?:md5|sha1|sha256|sha512|hash|checksum)(?:hash|sum|digest)?|(?:phish(?:ing)?)?ur[li]|link|domain(?:name)?|host(?:name)?|fqdn|(?:dst)?ip(?:address|v4|v6)?|address|ioc(?:value)?|indicator(?:value)?|value)(?:e?s)?$/;
const NAMES = ["signature", "malwareprintable", "malware", "family", "malwarefamily", "threatname"];
const COMMENTS = ["threat", "threattype", "comment", "description", "reason", "note", "notes", "name"];
const ABSENT = /^(?:n\/a|none|null|unknown(?: malware)?|-)?$/i;
/** Values that can look like a domain, a URL or a file's hash, and are none. */
const CONTEXT_TYPE = /^(?:file[ _-]?(?:name|path)|imphash|ja3.*|mutex|reference|text|comment)$/i;
const UNSURE_LEVEL = 60;

const columnName = (text: string) => text.toLowerCase().replace(/[^a-z\d]/g, "");

/** The column names, if this row names a column of indicators. */
export function readHeader(fields: string[]): string[] | undefined {
  const names = fields.map(columnName);
  return names.some((name) => INDICATOR.test(name)) && !fields.some(readEntry) ? names : undefined;
}

/** Reads rows under these column names: undefined for a bad row, empty for one that is not meant for detection. */
export function rowReader(header: string[]): (fields: string[]) => Entry[] | undefined {
  const columnsOf = (names: string[]) => names.map((name) => header.indexOf(name)).filter((column) => column >= 0);
  const indicators = header.flatMap((name, column) => (INDICATOR.test(name) ? [column] : []));
  const [names, comments] = [columnsOf(NAMES), columnsOf(COMMENTS)];
  const [scores, confidences] = [columnsOf(["score"]), columnsOf(["confidencelevel"])];
  const compromised = columnsOf(["iscompromised"]);
  const [types, toIds] = [columnsOf(["type", "ioctype", "indicatortype"]), columnsOf(["toids"])];
  return (fields) => {
    const first = (columns: number[]) =>
      columns.map((column) => fields[column] ?? "").find((text) => !ABSENT.test(text));
    if (CONTEXT_TYPE.test(first(types) ?? "") || /^(?:0|false)$/i.test(first(toIds) ?? "")) return [];
    const isUnsure = Number(first(confidences)) < 75 || /^true$/i.test(first(compromised) ?? "");
    const level = isUnsure ? UNSURE_LEVEL : undefined;
    const entries = indicators.flatMap((column) => readEntry(fields[column] ?? "") ?? []);
    if (entries.length === 0) return undefined;
    // Beside a URL, a host or an address only says where that page is.
    const hasUrl = entries.some((entry) => entry.kind === "url");
    const meant = entries.filter((entry) => !hasUrl || !["domain", "address"].includes(entry.kind));
    return meant.map((entry) =>
      scored(labelled(entry, { name: first(names), comment: first(comments), level }), first(scores)),
    );
  };
}

/** An entry whose score cannot be read is neither condemned nor let through. */
export function scored(entry: Entry, text: string | undefined): Entry {
  if (text === undefined) return entry;
  const score = Number(/^(\d{1,3}(?:[.,]\d+)?) ?%?$/.exec(text)?.[1]?.replace(",", "."));
  if (score <= 100) return labelled(entry, { level: Math.round(score) });
  const fault = `Its score, "${shorten(text, 20)}", is not a number from 0 to 100, so it counts as ${UNSURE_LEVEL}.`;
  return { ...labelled(entry, { level: UNSURE_LEVEL }), fault };
}

export function labelled(entry: Entry, label: Label): Entry {
  return { ...entry, label: { ...entry.label, ...label } };
}
