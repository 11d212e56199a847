// Finding text inside names through an index of short runs of their characters.

/** Letter case, accents, composed forms and invisible marks make no difference to a search. */
export function foldText(text: string): string {
  const plain = text.normalize("NFKD").toLowerCase().toUpperCase().toLowerCase();
  return plain
    .replace(/[\u0300-\u036f]|\p{Cf}/gu, "")
    .replaceAll("ς", "σ")
    .replace(/[^\S\n]+/g, " ")
    .normalize("NFC");
}

const DENSE = String.raw`\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{scx=Hangul}`;
const IS_DENSE = new RegExp(`^[${DENSE}]`, "u");
const SCRIPT_RUN = new RegExp(`[${DENSE}]+|[^${DENSE}]+`, "gu");
const SHORTEST_RUN = 3;
const MAX_RUNS_SOUGHT = 4;
/** A name that is a hash would cost a hundred terms, so it is indexed by its beginning. */
const HASH_HEAD = 8;

export const wordsOf = (folded: string): string[] =>
  (folded.match(/[\p{L}\p{N}\p{M}]+/gu) ?? []).flatMap((word) => word.match(SCRIPT_RUN) ?? []);

/** The longer runs are the rare ones, which keep a search for an absent word short. */
const runLengths = (word: string): number[] => (IS_DENSE.test(word) ? [2, 1] : [5, SHORTEST_RUN]);

function runsOf(word: string, length: number): string[] {
  const characters = [...word];
  return Array.from({ length: characters.length - length + 1 }, (_, at) => characters.slice(at, at + length).join(""));
}

/** Words too short for a run, such as the `q` and `3` of `q3`. */
const shortWords = (word: string): string[] =>
  (word.match(/\d+|\D+/g) ?? []).filter((part) => [...part].length < SHORTEST_RUN);

/** What to store for a folded text. */
export function runsToIndex(folded: string): string[] {
  return wordsOf(folded).flatMap((whole) => {
    const isHash = /^[\da-f]{32,}$/.test(whole);
    const word = isHash ? whole.slice(0, HASH_HEAD) : whole;
    return [...runLengths(word).flatMap((length) => runsOf(word, length)), ...(isHash ? [] : shortWords(word))];
  });
}

/** Runs that every text which contains `folded` was indexed under. None where its words are all too short. */
export function runsToSeek(folded: string): string[] {
  const runs = wordsOf(folded).flatMap((whole) => {
    const word = /^[\da-f]+$/.test(whole) ? whole.slice(0, HASH_HEAD) : whole;
    const length = runLengths(word).find((each) => each <= [...word].length);
    return length ? runsOf(word, length).filter((_, at, all) => at % length === 0 || at === all.length - 1) : [];
  });
  const longestFirst = [...new Set(runs)].sort((a, b) => b.length - a.length);
  return longestFirst.slice(0, MAX_RUNS_SOUGHT);
}

/** For a text with no run: its words, which then have to stand on their own in what is found. */
export const shortWordsToSeek = (folded: string): string[] =>
  wordsOf(folded).flatMap(shortWords).slice(0, MAX_RUNS_SOUGHT);

/** `*` is any text and `?` any one character. A pattern that only begins with `*` has to reach the text's end. */
export function wildcardTest(pattern: string): (text: string) => boolean {
  const isEnding = pattern.startsWith("*") && !pattern.endsWith("*");
  // Piece by piece, because one expression with many stars can backtrack without end.
  const pieces = pattern.split(/\*+/).map((piece, at, all) => {
    const source = piece.replace(/[\\^$.+()[\]{}|]/g, "\\$&").replaceAll("?", ".");
    return new RegExp(isEnding && at === all.length - 1 ? `${source}$` : source, "gsu");
  });
  return (text) => {
    let position = 0;
    return pieces.every((piece) => {
      piece.lastIndex = position;
      const isFound = piece.test(text);
      position = piece.lastIndex;
      return isFound;
    });
  };
}
