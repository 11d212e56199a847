// Header fields: RFC 5322 section 2.2, with the parameters of RFC 2045 and RFC 2231.
import { addressParser, decodeWords } from "postal-mime";
import { decodeText } from "../../text.ts";
import { decodePercent } from "../common/transfer-encodings.ts";
import { decodeCharset, type Header, type Mailbox } from "./message.ts";

const FIELD = /^([\w.$*-]+)[ \t]*:/;
const PARAMETER = /[;\s]([\w-]{1,40})(?:\*(\d{1,9}))?(\*)?\s*=\s*(?:"([^"\\]*(?:\\.[^"\\]*)*)"|([^;]*))/g;
/** The address parser is slow on long input, so a longer field is read by its two ends, where padding is not. */
const LONGEST_ADDRESS_LIST = 20_000;

/** Mailers fold lines badly, so stray lines between fields are passed over. Those after the last field are body. */
export function splitHeaders(bytes: Buffer): { headers: Header[]; body: Buffer } {
  const headers: Header[] = [];
  let strayFrom: number | undefined;
  let at = 0;
  while (at < bytes.length) {
    const next = bytes.indexOf(0x0a, at) + 1 || bytes.length;
    const line = decodeText(bytes.subarray(at, next)).trimEnd();
    const field = FIELD.exec(line);
    const last = headers.at(-1);
    const isIndented = bytes[at] === 0x20 || bytes[at] === 0x09;
    if (line === "" && !(isIndented && last)) return { headers, body: bytes.subarray(strayFrom ?? next) };
    if (field?.[1]) {
      headers.push({ name: field[1].toLowerCase(), value: line.slice(field[0].length).trim() });
      strayFrom = undefined;
    } else if (last && strayFrom === undefined && (isIndented || /^(?:boundary|charset|(?:file)?name)=/i.test(line))) {
      last.value += ` ${line.trim()}`;
    } else {
      strayFrom ??= at;
      if (!last) break;
    }
    at = next;
  }
  return { headers, body: bytes.subarray(strayFrom ?? at) };
}

export function headerValue(headers: Header[], name: string): string {
  return headers.find((header) => header.name === name)?.value.trim() ?? "";
}

export function mailboxes(headers: Header[], name: string): Mailbox[] {
  const value = headerValue(headers, name).replace(/\s+/g, " ");
  const read = (text: string) =>
    addressParser(text, { flatten: true }).map((entry) => ({ name: entry.name, address: entry.address ?? "" }));
  if (value.length <= LONGEST_ADDRESS_LIST) return read(value);
  const first = read(value.slice(0, LONGEST_ADDRESS_LIST));
  const last = /<([^<>]+)>[^<>]*$/.exec(value)?.[1];
  const isOnePadded = first.length === 1 && last !== undefined;
  return isOnePadded ? [{ name: decodeWords(value.slice(0, 500)), address: last }] : first;
}

/** Mail programs show a name with an unquoted comma or a remark in brackets whole, where the grammar takes it apart. */
export function senderIn(headers: Header[]): Mailbox | undefined {
  const all = mailboxes(headers, "from");
  const at = all.findIndex(({ address }) => address.includes("@"));
  const found = all[at];
  if (!found) return all[0];
  const names = all.slice(0, at + 1).map(({ name }) => name);
  const name = names.filter(Boolean).join(", ");
  const remark = decodeWords(/\([^()"]{1,100}\)(?=\s*<)/.exec(headerValue(headers, "from"))?.[0] ?? "");
  return { name: name.includes(remark.slice(1, -1)) ? name : `${name} ${remark}`.trim(), address: found.address };
}

/** One parameter of a field such as Content-Type, put together from its sections and decoded. */
export function parameter(value: string, name: string): string {
  const found = [...value.matchAll(PARAMETER)].filter((match) => match[1]?.toLowerCase() === name);
  const contentOf = (match: RegExpExecArray) => match[4]?.replace(/\\(["\\])/g, "$1") ?? match[5]?.trim() ?? "";
  const sections = found.filter((match) => match[2] ?? match[3]).sort((a, b) => Number(a[2] ?? 0) - Number(b[2] ?? 0));
  if (sections.length === 0) {
    const plain = found[0] ? contentOf(found[0]) : "";
    return name === "boundary" ? plain : decodeWords(plain);
  }
  const joined = sections.map(contentOf).join("");
  if (!sections.some((match) => match[3])) return decodeWords(joined);
  const [prefix = "", charset] = /^([\w-]*)'[\w-]*'/.exec(joined) ?? [];
  return decodeCharset(decodePercent(joined.slice(prefix.length)), charset);
}
