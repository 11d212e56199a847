import { createHash } from "node:crypto";
import { inflateRawSync, inflateSync } from "node:zlib";
import { plural } from "../../../../format.ts";
import { sampleOf } from "../../../identify/index.ts";
import { isPage } from "../../../identify/page.ts";
import { isText } from "../../../identify/texts.ts";
import { asProblem, TooLarge } from "../../../problems.ts";
import type { UnpackContext, Unpacked, Unpacker } from "../../../readers.ts";
import type { Sample } from "../../../sample.ts";
import { isSearchableText } from "../../common/searchable.ts";
import { script } from "../script.ts";
import { joinedText } from "../script-text.ts";
import { base64Payloads } from "./base64.ts";
import { byteListPayloads } from "./byte-lists.ts";
import { canBeOpened, type Payload } from "./payload.ts";
import { percentPayloads } from "./percent.ts";

/** Values of no known kind that become files of their own, and the share of the inner-file limit that they may take. */
const MOST_SEPARATE = 64;
const SHARE_OF_LIMIT = 0.02;
const SHORTEST_COMMAND = 16;
const INFLATES = /DeflateStream|gzinflate|inflateRaw|zlib\.decompress|deflate-raw/i;
/** How JSON and HTML writers escape the three signs of base64. */
const ESCAPED_SIGN = /\\\/|\\u00(?:2[bf]|3d)|&#(?:4[37]|61|x2[bf]|x3d);/gi;
/** Keeps the pooled values from being taken for one file of the first one's type. */
const POOL_HEADER = Buffer.alloc(64);

function unescapeSign(sign: string): string {
  return /2b|43/i.test(sign) ? "+" : /3d|61/i.test(sign) ? "=" : "/";
}

/** Every distinct value that the text encodes. */
export function findPayloads(file: Sample): Payload[] {
  const text = file.once(joinedText).replace(ESCAPED_SIGN, unescapeSign);
  const distinct = new Map<string, Payload>();
  for (const find of [base64Payloads, byteListPayloads, percentPayloads]) {
    for (const payload of find(text)) {
      // V8 hashes long strings by their length alone, which would make this quadratic.
      const key = createHash("sha256").update(payload.bytes).digest("base64");
      if (payload.type || !distinct.has(key)) distinct.set(key, payload);
    }
  }
  return [...distinct.values()].filter(({ bytes }) => bytes.length > 0).sort((a, b) => a.at - b.at);
}

function inflated(bytes: Buffer, mayBeRaw: boolean, maxBytes: number): Buffer | undefined {
  const isZlib = bytes.length > 8 && bytes[0] === 0x78 && bytes.readUInt16BE(0) % 31 === 0;
  if (!isZlib && (!mayBeRaw || canBeOpened(bytes))) return undefined;
  try {
    const output = (isZlib ? inflateSync : inflateRawSync)(bytes, { maxOutputLength: Math.max(1, maxBytes) });
    // Random bytes can happen to begin with a short, valid stream that has no checksum.
    return isZlib ||
      output.length * 2 > bytes.length ||
      (isText(output.toString("latin1")) && output.length >= SHORTEST_COMMAND)
      ? output
      : undefined;
  } catch (error) {
    if (asProblem(error, "deflate") instanceof TooLarge) throw error;
    return undefined;
  }
}

/** Certificates, pictures and fonts, which ordinary files hold in numbers. */
const isCommonplace = ({ bytes }: Payload) =>
  /^(?:3082....3082|89504e47|47494638|ffd8ff|774f46)/.test(bytes.toString("hex", 0, 6));

export const encodedPayloads: Unpacker = {
  name: "encoded data",
  accepts: (file) => file.once(isSearchableText),
  async *unpack(file, context) {
    const payloads = file.once(findPayloads);
    if (payloads.length === 0) return;
    const mayBeRaw = INFLATES.test(file.once(joinedText));
    const others: (Payload & { name: string })[] = [];
    for (const [index, payload] of payloads.entries()) {
      const name = `${payload.encoding} ${index + 1}`;
      try {
        const bytes = inflated(payload.bytes, mayBeRaw, context.maxBytes());
        if (bytes) yield { name: `${name}, inflated`, bytes };
      } catch (error) {
        yield { name, error };
      }
      if (payload.type || canBeOpened(payload.bytes)) yield { name, bytes: payload.bytes, type: payload.type };
      else others.push({ ...payload, name });
    }
    others.sort((a, b) => Number(isCommonplace(a)) - Number(isCommonplace(b)) || b.bytes.length - a.bytes.length);
    const room = Math.min(MOST_SEPARATE, Math.ceil(context.maxFiles() * SHARE_OF_LIMIT));
    const pooled = others.length > room + 1 ? others.splice(room) : [];
    for (const { name, bytes } of others) yield { name, bytes };
    yield* pool(pooled, context);
  },
};

/** A value that an engine detects, or that another reader would act on, is a file of its own after all. */
async function* pool(values: { name: string; bytes: Buffer }[], context: UnpackContext): AsyncGenerator<Unpacked> {
  const pooled: Buffer[] = [];
  for (const { name, bytes } of values) {
    if ((await context.isDetected?.(bytes)) || (await isActive(await sampleOf(bytes)))) yield { name, bytes };
    else pooled.push(bytes);
  }
  if (pooled.length === 0) return;
  const bytes = Buffer.concat(pooled.flatMap((value) => [POOL_HEADER, value]));
  yield { name: plural(pooled.length, "more encoded value"), bytes };
}

async function isActive(value: Sample): Promise<boolean> {
  if (["email", "compressed", "image"].includes(value.type.group)) return true;
  if (!isSearchableText(value)) return false;
  if (isPage(value)) return /<(?:script|form|iframe)\b|\son\w+=/i.test(value.text);
  return Boolean((await script.inspect(value)).findings?.length) || findPayloads(value).length > 0;
}
