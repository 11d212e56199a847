// Base64 and hex: RFC 4648.
import { type Chain, findChains, looksEncoded } from "./chains.ts";
import { canBeOpened, type Payload, SMALLEST_UNANNOUNCED } from "./payload.ts";
import { alphabetOf, longRuns } from "./runs.ts";

const ENCODED_COMMAND = /(?:^|[\s"',])[-/–—]e(?:c|n[a-z]{0,12})?["']?[\s,]{1,9}["']?$/i;
const DECODER_BEFORE = /(?:atob|base64\w{0,9}|b64decode|fromhex|unhexlify)\s?\(\s?b?["']$|base64,$|-----\s{1,4}$/i;
const DECODER_AFTER = /^["']?\s?(?:\|\s?(?:base64|openssl|xxd)|,\s?["'](?:base64|hex)["'])/;
const UUENCODE_HEADER = /^begin-base64 [0-7]{1,6} [^\r\n]+\r?\n(?![\s\S])/m;
const SHORTEST_URL_SAFE = 87;
const URL_SAFE_DIGITS = alphabetOf(/[\w-]/);
const URL_SAFE = new RegExp(String.raw`(?<![\w+/-])[\w-]{${SHORTEST_URL_SAFE}}[\w-]*(?![\w+/-])`, "g");

function decode(at: number, digits: string): Payload {
  const hex = digits.replace(/^0x/i, "");
  if (hex.length % 2 === 0 && !/[^0-9a-f]/i.test(hex)) return { at, encoding: "hex", bytes: Buffer.from(hex, "hex") };
  return { at, encoding: "base64", bytes: Buffer.from(digits, "base64") };
}

function* decodeChain(text: string, { start, end, pieces, isDoubtful }: Chain): Generator<Payload> {
  const before = text.slice(Math.max(0, start - 32), start);
  const after = text.slice(end, end + 16);
  const digits = pieces.join("");
  if (digits.length % 4 === 0 && ENCODED_COMMAND.test(before)) {
    const bytes = Buffer.from(digits, "base64");
    if (bytes[1] === 0 || bytes[0] === 0xff) {
      yield { at: start, encoding: "encoded command", bytes, type: "powershell" };
      return;
    }
  }
  const isWholeText = start < 32 && text.length - end < 16 && (before + after).trim() === "";
  const isAnnounced = isWholeText || DECODER_BEFORE.test(before) || DECODER_AFTER.test(after);
  if (!isAnnounced && (digits.length <= SMALLEST_UNANNOUNCED || !looksEncoded(digits))) return;
  const isPartOfUrlSafe = !/[+/]/.test(digits) && (/^[-_][\w-]/.test(after) || /\w[-_]$/.test(before));
  if (isPartOfUrlSafe && !after.startsWith("-----")) return;
  if (UUENCODE_HEADER.test(text.slice(Math.max(0, start - 100), start))) return;
  const whole = decode(start, digits);
  if (isAnnounced || whole.bytes.length >= SMALLEST_UNANNOUNCED) yield whole;
  if (!isDoubtful) return;
  // The first piece of an archive would read as a damaged one, and the whole begins with it anyway.
  for (const piece of pieces.slice(canBeOpened(whole.bytes) ? 1 : 0)) {
    const alone = decode(start, piece);
    if (alone.bytes.length >= SMALLEST_UNANNOUNCED) yield alone;
  }
}

export function* base64Payloads(text: string): Generator<Payload> {
  for (const chain of findChains(text)) yield* decodeChain(text, chain);
  for (const { start, end } of longRuns(text, URL_SAFE_DIGITS, SHORTEST_URL_SAFE)) {
    const from = Math.max(0, start - 1);
    const run = text.slice(from, end + 1);
    if (run.includes("-") || run.includes("_")) yield* urlSafePayloads(run, from);
  }
}

function* urlSafePayloads(run: string, offset: number): Generator<Payload> {
  for (const { 0: digits, index } of run.matchAll(URL_SAFE)) {
    const isDigest = /^sha\d+-/.test(digits);
    if (!isDigest && /[-_]/.test(digits) && /[a-z]/.test(digits) && looksEncoded(digits))
      yield { at: offset + index, encoding: "base64", bytes: Buffer.from(digits, "base64url") };
  }
}
