import { type Payload, SMALLEST_UNANNOUNCED } from "./payload.ts";

const COMMA = String.raw`[ \t]*,[\s_]*`;

/** Ways to spell out one byte after another. */
const NOTATIONS = [
  { item: "(?:0[xX]|&[hH])[0-9a-fA-F]{1,2}", separator: COMMA, digits: /(?<=[xh])[0-9a-f]+/gi, radix: 16 },
  {
    item: String.raw`\\x[0-9a-fA-F]{2}`,
    separator: String.raw`(?:["']\s+b?["'])?`,
    digits: /(?<=x)../g,
    radix: 16,
  },
  // Each number has one way to match. With two, a list that is just too short would be retried without end.
  { item: String.raw`-?(?:25[0-5]|2[0-4]\d|1\d\d|\d\d?)(?![\w.])`, separator: COMMA, digits: /-?\d+/g, radix: 10 },
  { item: String.raw`[0-9a-fA-F]{2}(?!\w)`, separator: String.raw`[\s:-]+`, digits: /\w\w/g, radix: 16 },
  {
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
  for (const { opening, more, digits, radix } of NOTATIONS) {
    const search = new RegExp(opening);
    for (let first = search.exec(text); first; first = search.exec(text)) {
      const pieces: Buffer[] = [];
      for (let match: RegExpExecArray | null = first; match; match = more.exec(text)) {
        pieces.push(Buffer.from((match[0].match(digits) ?? []).map((value) => Number.parseInt(value, radix))));
        search.lastIndex = match.index + match[0].length;
        more.lastIndex = search.lastIndex;
      }
      yield { at: first.index, encoding: "byte list", bytes: Buffer.concat(pieces) };
    }
  }
}
