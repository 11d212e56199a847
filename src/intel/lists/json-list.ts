// Lists in JSON: MISP events (the MISP core format, draft-dulaunoy-misp-core-format), MISP's warning lists,
// ThreatFox, and plain arrays.
import { decodeText } from "../../analysis/text.ts";
import { messageOf } from "../../log.ts";
import type { Collector } from "./collector.ts";
import { readEntry } from "./entries.ts";
import { isHash } from "./lines.ts";
import { labelled, readHeader, rowReader } from "./table.ts";

type Json = Record<string, unknown>;

const MISP_TYPES =
  /^(?:(?:filename\|)?(?:md5|sha1|sha256|sha512)|url|domain(?:\|ip)?|hostname|ip-(?:src|dst)(?:\|port)?)$/;

const WARNING_TYPES = /^(?:hostname|string|substring|cidr|regex)$/;

const isObject = (value: unknown): value is Json => typeof value === "object" && value !== null;
const objectsIn = (value: unknown) => (Array.isArray(value) ? value.filter(isObject) : []);
const isSet = (flag: unknown) => flag === true || flag === 1 || flag === "1";

/** Returns the YARA rules that events hold, by a name for each. An item's number stands in for its line. */
export function readJsonList(content: Buffer, collector: Collector): Map<string, string> {
  const rules = new Map<string, string>();
  let item = 0;

  function readEvent(event: Json): void {
    const holders = [event, ...objectsIn(event.Object).filter((object) => !isSet(object.deleted))];
    for (const { type, value, to_ids, deleted } of holders.flatMap((holder) => objectsIn(holder.Attribute))) {
      item++;
      if (!isSet(to_ids) || isSet(deleted) || typeof value !== "string" || typeof type !== "string") continue;
      if (type === "yara") rules.set(`${event.uuid}/${rules.size + 1}.yar`, value);
      if (!MISP_TYPES.test(type)) continue;
      const entry = readEntry(indicatorOf(type, value).trim());
      if (!entry || isHash(entry) !== /md5|sha/.test(type)) collector.bad(item, value);
      else collector.add(labelled(entry, { comment: typeof event.info === "string" ? event.info : undefined }), item);
    }
  }

  /** A warning list names what is known to be ordinary, so none of it is an accusation. */
  function readWarningList(list: unknown[]): void {
    for (const value of list) {
      const entry = readEntry(String(value).trim());
      item++;
      if (entry?.kind === "domain") collector.add({ kind: "popular", value: entry.value }, item);
      else collector.bad(item, String(value), "Only host names are taken from a warning list.");
    }
  }

  function visit(value: unknown, inArray: boolean): void {
    if (typeof value === "string" && inArray) {
      const entry = readEntry(value.trim());
      item++;
      if (entry) collector.add(entry, item);
      else collector.bad(item, value);
    }
    if (!isObject(value)) return;
    if (isObject(value.Event)) {
      readEvent(value.Event);
      return;
    }
    if (
      Array.isArray(value.list) &&
      (Array.isArray(value.matching_attributes) || WARNING_TYPES.test(`${value.type}`))
    ) {
      readWarningList(value.list);
      return;
    }
    // An object that stands alone is more likely a server's complaint than an entry.
    const header = inArray && !Array.isArray(value) ? readHeader(Object.keys(value)) : undefined;
    const fields = Object.values(value).map((field) => (isObject(field) ? "" : String(field).trim()));
    const entries = (header && rowReader(header)(fields)) ?? [];
    if (entries.length > 0) item++;
    else for (const inner of Object.values(value)) visit(inner, Array.isArray(value));
    for (const entry of entries) collector.add(entry, item);
  }

  for (const [value, isOneOfMany] of jsonValues(content)) visit(value, isOneOfMany);
  return rules;
}

function indicatorOf(type: string, value: string): string {
  if (type.startsWith("filename|")) return value.slice(value.lastIndexOf("|") + 1);
  if (type.endsWith("|port")) return value.replace(/^(.*)\|/, value.includes(":") ? "[$1]:" : "$1:");
  return type === "domain|ip" ? value.replace(/\|.*/, "") : value;
}

/** The one value, or each line's: a MISP feed's events together are longer than a string may be. */
function* jsonValues(content: Buffer): Generator<[value: unknown, isOneOfMany: boolean]> {
  const firstEnd = content.indexOf("\n");
  const byLine = /\}\r?\n\{/.test(content.toString("latin1", firstEnd - 2, firstEnd + 2));
  for (let start = 0; start < content.length; ) {
    const end = (byLine && content.indexOf("\n", start) + 1) || content.length;
    const text = decodeText(content.subarray(start, end)).trim();
    start = end;
    if (text) yield [parse(text), byLine];
  }
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Error(`it is not valid JSON (${messageOf(error)})`);
  }
}
