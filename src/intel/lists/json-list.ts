// Lists in JSON: MISP events (the MISP core format, draft-dulaunoy-misp-core-format), ThreatFox, and plain arrays.
import type { Collector } from "./collector.ts";
import { readEntry } from "./entries.ts";
import { isHash } from "./lines.ts";
import { labelled, readHeader, rowReader } from "./table.ts";

type Json = Record<string, unknown>;

const MISP_TYPES =
  /^(?:(?:filename\|)?(?:md5|sha1|sha256|sha512)|url|domain(?:\|ip)?|hostname|ip-(?:src|dst)(?:\|port)?)$/;

const isObject = (value: unknown): value is Json => typeof value === "object" && value !== null;
const objectsIn = (value: unknown) => (Array.isArray(value) ? value.filter(isObject) : []);
const isSet = (flag: unknown) => flag === true || flag === 1 || flag === "1";

/** Returns the YARA rules that events hold, by a name for each. An item's number stands in for its line. */
export function readJsonList(json: unknown, collector: Collector): Map<string, string> {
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
    const header = Array.isArray(value) ? undefined : readHeader(Object.keys(value));
    const fields = Object.values(value).map((field) => (isObject(field) ? "" : String(field).trim()));
    const entries = header ? rowReader(header)(fields) : [];
    if (entries.length > 0) item++;
    else for (const inner of Object.values(value)) visit(inner, Array.isArray(value));
    for (const entry of entries) collector.add(entry, item);
  }

  visit(json, false);
  return rules;
}

function indicatorOf(type: string, value: string): string {
  if (type.startsWith("filename|")) return value.slice(value.lastIndexOf("|") + 1);
  if (type.endsWith("|port")) return value.replace(/^(.*)\|/, value.includes(":") ? "[$1]:" : "$1:");
  return type === "domain|ip" ? value.replace(/\|.*/, "") : value;
}
