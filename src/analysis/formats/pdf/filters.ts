// PDF stream filters: ISO 32000-2, 7.4.
import { brotliDecompressSync, constants, inflateRawSync, inflateSync } from "node:zlib";
import { asProblem, TooLarge } from "../../problems.ts";
import { undoPredictor } from "./predictor.ts";
import { decodeHex, isSpace } from "./syntax.ts";

export interface Decoded {
  bytes: Buffer;
  /** `unverified`: all of it decoded, but its end or checksum is wrong. `partial`: the rest could not be decoded. */
  damage?: "unverified" | "partial";
}

export type Parameter = (name: string, fallback: number) => number;
type Filter = (input: Buffer, limit: number, parameter: Parameter) => Decoded;

/** These hold pixels and end a chain. Their data is examined as it stands, like any picture file. */
export const PICTURE_FILTERS = new Set(["DCTDecode", "DCT", "JPXDecode", "JBIG2Decode", "CCITTFaxDecode", "CCF"]);

class Output {
  bytes = Buffer.allocUnsafe(4096);
  length = 0;
  readonly #limit: number;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Makes room for `count` more bytes and returns where they go. */
  extend(count: number): number {
    const start = this.length;
    this.length += count;
    if (this.length > this.#limit) throw new TooLarge();
    if (this.length > this.bytes.length)
      this.bytes = Buffer.concat([this.bytes], Math.min(this.length * 2, this.#limit));
    return start;
  }

  finish(damage?: Decoded["damage"]): Decoded {
    return { bytes: this.bytes.subarray(0, this.length), damage };
  }
}

function unlessDamaged(inflate: () => Buffer): Buffer | undefined {
  try {
    return inflate();
  } catch (error) {
    if (asProblem(error, "PDF") instanceof TooLarge) throw new TooLarge();
    return undefined;
  }
}

const flate: Filter = (input, limit) => {
  const options = { maxOutputLength: Math.max(1, limit) };
  const whole = unlessDamaged(() => inflateSync(input, options));
  if (whole) return { bytes: whole };
  const lenient = { ...options, finishFlush: constants.Z_SYNC_FLUSH };
  const header = input.findIndex((byte) => !isSpace(byte));
  if (header < 0) return { bytes: Buffer.alloc(0) };
  const inflateTo = (end: number) => unlessDamaged(() => inflateRawSync(input.subarray(header + 2, end), lenient));
  const unverified = inflateTo(input.length) ?? unlessDamaged(() => inflateRawSync(input, options));
  if (unverified) return { bytes: unverified, damage: "unverified" };
  // zlib drops its output on an error, while a viewer uses what came before it.
  let bytes: Buffer = Buffer.alloc(0);
  let good = header + 2;
  for (let bad = input.length; bad - good > 1; ) {
    const middle = (good + bad) >>> 1;
    const prefix = inflateTo(middle);
    if (prefix) [good, bytes] = [middle, prefix];
    else bad = middle;
  }
  const isOnlyTheEnd = input.length - good <= 8;
  return { bytes, damage: isOnlyTheEnd ? "unverified" : "partial" };
};

/** The PDF Association's extension of ISO 32000-2, after RFC 7932. */
const brotli: Filter = (input, limit) => {
  const options = { maxOutputLength: Math.max(1, limit) };
  const whole = unlessDamaged(() => brotliDecompressSync(input, options));
  if (whole) return { bytes: whole };
  const lenient = { ...options, finishFlush: constants.BROTLI_OPERATION_FLUSH };
  return { bytes: unlessDamaged(() => brotliDecompressSync(input, lenient)) ?? Buffer.alloc(0), damage: "partial" };
};

const LZW_CLEAR = 256;
const LZW_END = 257;
const LZW_CODES = 4096;

const lzw: Filter = (input, limit, parameter) => {
  const output = new Output(limit);
  const early = parameter("EarlyChange", 1) ? 1 : 0;
  // Every table entry is a run of bytes that has been written already.
  const starts = new Uint32Array(LZW_CODES);
  const lengths = new Uint16Array(LZW_CODES);
  let [next, bits, held, previousStart, previousLength] = [LZW_END + 1, 0, 0, 0, 0];
  for (const byte of input) {
    held = (held << 8) | byte;
    bits += 8;
    const width = Math.min(12, 32 - Math.clz32(next + early));
    if (bits < width) continue;
    bits -= width;
    const code = (held >>> bits) & ((1 << width) - 1);
    if (code === LZW_END) return output.finish();
    if (code === LZW_CLEAR) {
      [next, previousLength] = [LZW_END + 1, 0];
      continue;
    }
    if (previousLength > 0 && next < LZW_CODES) {
      starts[next] = previousStart;
      lengths[next++] = previousLength + 1;
    }
    if (code >= next) return output.finish("partial");
    previousLength = code < LZW_CLEAR ? 1 : (lengths[code] as number);
    previousStart = output.extend(previousLength);
    const { bytes } = output;
    const from = starts[code] as number;
    if (code < LZW_CLEAR) bytes[previousStart] = code;
    else for (let i = 0; i < previousLength; i++) bytes[previousStart + i] = bytes[from + i] as number;
  }
  return output.finish();
};

const ascii85: Filter = (input, limit) => {
  const output = new Output(limit);
  let group = 0;
  let digits = 0;
  const write = (count: number) => {
    const at = output.extend(count);
    for (let i = 0; i < count; i++) output.bytes[at + i] = group >>> (24 - 8 * i);
    group = digits = 0;
  };
  for (const byte of input.subarray(input[0] === 0x3c && input[1] === 0x7e ? 2 : 0)) {
    if (byte === 0x7e) break;
    if (isSpace(byte)) continue;
    if (byte === 0x7a && digits === 0) write(4);
    else if (byte < 0x21 || byte > 0x75) return output.finish("partial");
    else {
      group = group * 85 + byte - 0x21;
      if (++digits === 5) write(4);
    }
  }
  if (digits > 1) {
    group = (group + 1) * 85 ** (5 - digits) - 1;
    write(digits - 1);
  }
  return output.finish();
};

const asciiHex: Filter = (input) => {
  const end = input.indexOf(">");
  const text = input.toString("latin1", 0, end < 0 ? input.length : end);
  return { bytes: decodeHex(text), damage: /[^0-9a-f\s]/i.test(text) ? "unverified" : undefined };
};

const runLength: Filter = (input, limit) => {
  const output = new Output(limit);
  for (let at = 0; at < input.length - 1 && input[at] !== 128; ) {
    const code = input[at++] as number;
    const count = code < 128 ? Math.min(code + 1, input.length - at) : 257 - code;
    const start = output.extend(count);
    if (code < 128) at += input.copy(output.bytes, start, at, at + count);
    else output.bytes.fill(input[at++] as number, start, start + count);
  }
  return output.finish();
};

const predicted =
  (filter: Filter): Filter =>
  (input, limit, parameter) => {
    const { bytes, damage } = filter(input, limit, parameter);
    return { bytes: undoPredictor(bytes, parameter), damage };
  };

export const FILTERS = new Map<string, Filter>([
  ["FlateDecode", predicted(flate)],
  ["Fl", predicted(flate)],
  ["BrotliDecode", predicted(brotli)],
  ["LZWDecode", predicted(lzw)],
  ["LZW", predicted(lzw)],
  ["ASCII85Decode", ascii85],
  ["A85", ascii85],
  ["ASCIIHexDecode", asciiHex],
  ["AHx", asciiHex],
  ["RunLengthDecode", runLength],
  ["RL", runLength],
]);
