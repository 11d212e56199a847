import { canBeOpened } from "./payload.ts";

/** Pieces of base64 or hex that may be one value, wrapped over lines or split between strings. */
export interface Chain {
  start: number;
  end: number;
  pieces: string[];
  /** The pieces could just as well be separate values. */
  isDoubtful: boolean;
}

const SHORTEST_PIECE = 16;
const LONGEST_LINE = 128;
const STRETCH = 400;
const PIECE = /[A-Za-z0-9+/]+={0,2}/y;

/** What may stand between two pieces. */
interface Gaps {
  /** A line break or spaces: plain, escaped, or behind a comment mark. */
  wrap: RegExp;
  /** The end of one string or `echo` and the start of the next, whatever statement lies between. */
  nextString: RegExp;
}

const USUAL_GAPS: Gaps = {
  wrap: /(?:[ \t\r\n]|\\\r?\n|\\[rn]|&#(?:1[03]|x0?[ad]);){1,200}(?:(?:#|::|'|\/\/|rem|>) )?/iy,
  nextString: /(?:\\[rn]){0,2}["'`][^"'`]{0,160}["'`]|[^\r\n]{0,80}\r?\n[^\r\n]{0,80}?echo[ .(]/iy,
};
const ANY_GAPS: Gaps = {
  wrap: /(?:[ \t\r\n]+|\\\r?\n|\\[rn]|&#(?:1[03]|x0?[ad]);)+(?:(?:#|::|'|\/\/|rem|>) )?/iy,
  nextString: /(?:\\[rn]){0,2}["'`][^"'`]*["'`]|[^\r\n]{0,80}\r?\n\s*(?:\S[^\r\n]{0,80}?)??echo[ .(]/iy,
};

const IS_DIGIT = new Uint8Array(128).map((_, code) => Number(/[A-Za-z0-9+/]/.test(String.fromCharCode(code))));

function matchAt(pattern: RegExp, text: string, at: number): string {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0] ?? "";
}

/** Probes the far end of where a piece could lie first, so most of an ordinary text is never looked at. */
function nextPiece(text: string, from: number): number {
  for (let start = from; start + SHORTEST_PIECE <= text.length; ) {
    let at = start + SHORTEST_PIECE - 1;
    while (at >= start && IS_DIGIT[text.charCodeAt(at)]) at--;
    if (at < start) return text[start - 1] === "\\" && /[nrt]/.test(text.charAt(start)) ? start + 1 : start;
    start = at + 1;
  }
  return -1;
}

/** Pieces that lie far apart are more often separate values, so they are given both ways. */
export function* findChains(text: string): Generator<Chain> {
  let joinedUpTo = 0;
  for (let start = nextPiece(text, 0); start >= 0; ) {
    const chain = follow(text, start, USUAL_GAPS);
    yield chain;
    if (start >= joinedUpTo && endsAtLongGap(text, chain)) {
      const joined = follow(text, start, ANY_GAPS);
      if (joined.end > chain.end) yield { ...joined, isDoubtful: false };
      joinedUpTo = joined.end;
    }
    start = nextPiece(text, chain.end);
  }
}

function endsAtLongGap(text: string, { end, pieces }: Chain): boolean {
  if (text[end - 1] === "=" || !looksEncoded(pieces[0] ?? "")) return false;
  const gapOf = ({ wrap, nextString }: Gaps) => matchAt(nextString, text, end) || matchAt(wrap, text, end);
  return gapOf(ANY_GAPS).length > gapOf(USUAL_GAPS).length;
}

function follow(text: string, start: number, gaps: Gaps): Chain {
  let last = matchAt(PIECE, text, start);
  const chain: Chain = { start, end: start + last.length, pieces: [last], isDoubtful: false };
  if (!looksEncoded(last)) return chain;
  let length = last.length;
  while (!last.endsWith("=")) {
    const nextString = matchAt(gaps.nextString, text, chain.end);
    const gap = nextString || matchAt(gaps.wrap, text, chain.end);
    const next = chain.end + gap.length;
    const piece = gap && (matchAt(PIECE, text, next) || matchAt(/={1,2}(?!=)/y, text, next));
    if (!piece) break;
    const isRegular = chain.pieces.length > 1 && last.length === chain.pieces.at(-2)?.length;
    // Among even lines, a file's magic number is no new value: every member of a zip begins with one.
    const isNextLine = last.length <= LONGEST_LINE && (isRegular || piece.length === last.length);
    if (!isNextLine && piece.length >= SHORTEST_PIECE && canBeOpened(Buffer.from(piece.slice(0, 12), "base64"))) break;
    if (!nextString && !isRegular && chain.pieces.length > 2) break;
    if (piece.length < SHORTEST_PIECE) {
      // A short piece is the tail only if it completes the value: it may be the next word of the program.
      const isHex = /^[0-9a-f]+$/i.test(last + piece);
      const isLast = text.slice(next + piece.length, next + piece.length + 3).trim() === "" && next + 20 > text.length;
      const fits = (length + piece.length) % (isHex ? 2 : 4) === 0 || (isRegular && isLast && piece !== "EOF");
      if (!fits || !(piece.endsWith("=") || isRegular || (!nextString && last.length <= LONGEST_LINE))) break;
    } else if (piece.length !== last.length && !isRegular) {
      if (!looksEncoded(piece)) break;
      chain.isDoubtful = true;
    }
    chain.pieces.push(piece);
    chain.end = next + piece.length;
    length += piece.length;
    if (piece.length < SHORTEST_PIECE) break;
    last = piece;
  }
  const [first, second, third] = chain.pieces;
  if (third) chain.isDoubtful &&= chain.pieces.length < 5 || second?.length !== third.length;
  else chain.isDoubtful ||= second !== undefined && (first?.length ?? 0) > LONGEST_LINE;
  return chain;
}

/** Tells encoded bytes from long names and paths, which are mostly lower case throughout. */
export function looksEncoded(digits: string): boolean {
  for (let start = 0; start < digits.length; start += STRETCH) {
    // The last stretch is a whole one too, since a few characters prove nothing.
    const stretch = digits.slice(Math.max(0, Math.min(start, digits.length - STRETCH)), start + STRETCH);
    let lower = 0;
    for (let at = 0; at < stretch.length; at++) if (stretch.charCodeAt(at) >= 0x61) lower++;
    if (lower < stretch.length * 0.72 || /^[0-9a-f]+$/.test(stretch)) return true;
  }
  return false;
}
