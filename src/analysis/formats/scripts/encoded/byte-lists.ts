import { type Payload, SMALLEST_UNANNOUNCED } from "./payload.ts";
import { alphabetOf, longRuns } from "./runs.ts";

const COMMA = String.raw`[ \t]*,[\s_]*`;

/** Every character that a notation uses. Only long runs of these are searched. */
const IN_LISTS = alphabetOf(/[\da-fxhrw\s,_&\\"':()+.-]/i);
const SHORTEST_LIST = 2 * SMALLEST_UNANNOUNCED - 1;

/** Ways to spell out one byte after another. No list of a kind is without its `sign`. */
const NOTATIONS = [
  { sign: /,/, item: "(?:0[xX]|&[hH])[0-9a-fA-F]{1,2}", separator: COMMA, digits: /(?<=[xh])[0-9a-f]+/gi, radix: 16 },
  {
    sign: /\\x/,
    item: String.raw`\\x[0-9a-fA-F]{2}`,
    separator: String.raw`(?:["']\s+b?["'])?`,
    digits: /(?<=x)../g,
    radix: 16,
  },
  // Each number has one way to match. With two, a list that is just too short would be retried without end.
  {
    sign: /,/,
    item: String.raw`-?(?:25[0-5]|2[0-4]\d|1\d\d|\d\d?)(?![\w.])`,
    separator: COMMA,
    digits: /-?\d+/g,
    radix: 10,
  },
  {
    sign: /[\s:-]\w\w[\s:-]/,
    item: String.raw`[0-9a-fA-F]{2}(?!\w)`,
    separator: String.raw`[\s:-]+`,
    digits: /\w\w/g,
    radix: 16,
  },
  {
    sign: /\(/,
    item: String.raw`[Cc][Hh][Rr][BbWw]?\(\d{1,3}\)`,
    separator: String.raw` *[&+.][\s_]*`,
    digits: /\d+/g,
    radix: 10,
  },
].map(({ item, separator, ...rest }) => ({
  ...rest,
  // Bounded repeats keep the regular expression engine's stack small however long the list is.
  opening: new RegExp(
    `${item.startsWith("\\\\") ? "" : "(?<![\\w.])"}${item}(?:${separator}${item}){${SMALLEST_UNANNOUNCED - 1}}`,
    "g",
  ),
  more: new RegExp(`(?:${separator}${item}){1,4096}`, "y"),
}));

export function* byteListPayloads(text: string): Generator<Payload> {
  const runs = longRuns(text, IN_LISTS, SHORTEST_LIST);
  for (const notation of NOTATIONS) {
    for (const { start, end } of runs) {
      // The characters on either side decide whether the first and last items are whole.
      const from = Math.max(0, start - 1);
      const run = text.slice(from, end + 1);
      if (notation.sign.test(run)) yield* listsIn(run, from, notation);
    }
  }
}

function listsIn(run: string, offset: number, { opening, more, digits, radix }: (typeof NOTATIONS)[number]): Payload[] {
  const lists: Payload[] = [];
  opening.lastIndex = 0;
  for (let first = opening.exec(run); first; first = opening.exec(run)) {
    const pieces: Buffer[] = [];
    for (let match: RegExpExecArray | null = first; match; match = more.exec(run)) {
      pieces.push(Buffer.from((match[0].match(digits) ?? []).map((value) => Number.parseInt(value, radix))));
      opening.lastIndex = match.index + match[0].length;
      more.lastIndex = opening.lastIndex;
    }
    lists.push({ at: offset + first.index, encoding: "byte list", bytes: Buffer.concat(pieces) });
  }
  return lists;
}
