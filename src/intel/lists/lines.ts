// One line of a list without column names: a plain entry, a ClamAV hash signature, a hosts line or an adblock rule.
import { refang } from "../../analysis/url/parse.ts";
import { splitRow, unquote } from "./cells.ts";
import { type Entry, readEntry } from "./entries.ts";
import { labelled, scored } from "./table.ts";

const CLAMAV_HASH = /^([\da-f]{32,64})\s*:\s*(\d+|\*)\s*:\s*([^:]*)/i;
const HASH_FIRST = /^\\?([\da-f]{32,128})(?:\s*[;,|\s]\s*(.*))?$/i;
const BSD_CHECKSUM = /^(?:md5|sha\d+) ?\((.*)\) ?= ?([\da-f]+)$/i;
const SINK = /^(?:0\.0\.0\.0|127\.[\d.]+|255\.255\.255\.255|::1?|f[ef]\w\w::\S*|0)\s+(?=[^\s#])/i;
const LOCAL_NAME = /^(?:localhost(?:\.localdomain)?|local|broadcasthost|ip6-.*|0\.0\.0\.0)$/i;
const ADBLOCK_HOST = /^\|\|([^\s/*^$|]+)\^?\|?(?:\$(?:all|important|doc|document))?$/i;
const ADBLOCK_OTHER = /^(?:@@|\|)|^[\w.,~-]*#[@?$]?#/;

export const isHash = (entry: Entry) => /^(?:md5|sha)/.test(entry.kind);

/** Undefined for a bad line; empty for a good one that lists nothing. */
export function readLine(line: string, delimiter: string | undefined): Entry[] | undefined {
  const signature = CLAMAV_HASH.exec(line);
  if (signature) {
    const [, hex = "", size, name] = signature;
    return single(hex, { name: name?.trim(), size: size === "*" ? undefined : Number(size) });
  }
  const [, hex, rest] = HASH_FIRST.exec(line) ?? [];
  if (hex && !/\b[\da-f]{32}/i.test(rest?.slice(0, 34) ?? ""))
    return single(hex)?.map((entry) => (rest ? withRemark(entry, rest) : entry));
  const checksum = BSD_CHECKSUM.exec(line);
  if (checksum) return single(checksum[2] ?? "", { comment: checksum[1] });
  const sink = SINK.exec(line);
  if (sink) return readHosts(line.slice(sink[0].length));
  const blocked = ADBLOCK_HOST.exec(line)?.[1];
  if (blocked) return single(blocked);
  return ADBLOCK_OTHER.test(line) ? [] : readFields(line, delimiter);
}

function single(text: string, label?: Entry["label"]): Entry[] | undefined {
  const entry = readEntry(text);
  return entry && [label ? labelled(entry, label) : entry];
}

/** `comment`, or signature-base's `score;comment`. */
function withRemark(entry: Entry, text: string): Entry {
  const [, score, remark] = /^(\d{1,3})\s*;(.*)/.exec(text) ?? [];
  return scored(labelled(entry, { comment: unquote((remark ?? text).replace(/^[#*]\s*/, "")) }), score);
}

function readHosts(text: string): Entry[] | undefined {
  const names = text.replace(/#.*/, "").trim().split(/\s+/);
  const entries = names.filter((name) => !LOCAL_NAME.test(name)).map(readEntry);
  const hosts = entries.flatMap((entry): Entry[] => (entry?.kind === "domain" ? [{ ...entry, kind: "host" }] : []));
  return hosts.length > 0 || entries.length === 0 ? hosts : undefined;
}

function readFields(line: string, delimiter: string | undefined): Entry[] | undefined {
  const [, text = "", remark] = /^(.*?)(?:\s(?:#|;|\/\/)\s*(.*))?$/.exec(line) ?? [];
  const bare = unquote(text.trim().replace(/^[-*•]\s+|[,;]$/g, ""));
  const fields = delimiter && text.slice(0, -1).includes(delimiter) ? splitRow(text, delimiter) : wordsOf(bare);
  const read = fields.map(readEntry);
  const hashes = read.filter((entry) => entry !== undefined).filter(isHash);
  // A sentence that happens to name a site does not list it.
  const first = delimiter ? read.find((entry) => entry !== undefined) : read[0];
  const isRun = read.every((entry) => entry?.kind === first?.kind);
  const entries =
    hashes.length > 0 ? hashes : isRun ? read.filter((entry) => entry !== undefined) : first ? [first] : [];
  if (entries.length === 0) return undefined;
  // The delimiter may just as well be a part of the address.
  const whole = first?.kind === "url" && fields.length > 1 && !isRun && !/[\s"]/.test(bare) && readEntry(bare);
  if (whole) entries.push(whole);
  const comment = remark || fields.filter((field, at) => field && !read[at]).join(" ");
  return comment ? entries.map((entry) => labelled(entry, { comment })) : entries;
}

function wordsOf(text: string): string[] {
  const plain = refang(text);
  return plain.split(/^[^\s,;]*\//.test(plain) ? /[,;]?\s+/ : /[\s,;]+/).map(unquote);
}
