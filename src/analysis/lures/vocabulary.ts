// Phrases by topic, as `*.words` files give them. docs/mail.md describes the format.
import type { Entry } from "./sections.ts";
import { plainWords } from "./text.ts";

export const TOPICS = [
  ...["sign-in", "card", "payment", "transfer", "bank-change", "gift-cards", "opener", "command"],
  ...["charge", "disown", "cancel", "call", "extortion", "windfall"],
  ...["threat", "deadline", "today", "secrecy", "away", "mail-system", "pretext", "open", "denial"],
  ...["account", "money", "bank", "salary", "secret", "invoice", "instead", "check-back"],
  ...["department", "service", "filler", "executive", "your"],
] as const;
export type Topic = (typeof TOPICS)[number];

const GAP = "...";
const MOST_GAPS = 2;
const GAP_PATTERN = String.raw`(?: [^ \n]+){0,4}?`;
const REST_OF_WORD = String.raw`[^ \n]{0,24}`;
/** An amount such as 12,500.00 is several words once its punctuation is gone. */
const NUMBER = String.raw`\d+(?: \d+){0,3}`;

/** Why this line of a `*.words` file cannot be used. */
export function phraseProblem({ section, text }: Entry): string | undefined {
  if (!TOPICS.some((topic) => topic === section)) return `It is under no known topic. They are: ${TOPICS.join(", ")}.`;
  const words = text.split(/\s+/);
  const gaps = words.filter((word) => word === GAP).length;
  if (words[0] === GAP || words.at(-1) === GAP || gaps > MOST_GAPS) {
    return `A phrase may have ${MOST_GAPS} gaps, and none at either end.`;
  }
  const choices = words.flatMap((word) => (word === GAP ? [] : word.split("|")));
  return choices.every((choice) => choice === "#" || plainWords(choice)) ? undefined : "One of its words is empty.";
}

function choicePattern(choice: string): string {
  if (choice === "#") return NUMBER;
  const spellings = new Set([choice, choice.normalize("NFD").replace(/([aou])\u0308/gi, "$1e")].map(plainWords));
  const [before, after] = [choice.startsWith("*"), choice.endsWith("*")].map((isOpen) => (isOpen ? REST_OF_WORD : ""));
  return [...spellings].map((spelling) => `${before}${spelling}${after}`).join("|");
}

function phrasePattern(phrase: string): string {
  const wordPattern = (word: string) => ` (?:${word.split("|").map(choicePattern).join("|")})`;
  return phrase
    .split(/\s+/)
    .map((word) => (word === GAP ? GAP_PATTERN : wordPattern(word)))
    .join("");
}

export class Vocabulary {
  readonly #entries: Entry[];
  readonly #patterns = new Map<Topic, RegExp>();

  constructor(entries: Entry[]) {
    this.#entries = entries;
  }

  /** The first phrase of the topic in these sentences of plain words. */
  find(topic: Topic, ...sentences: string[]): string | undefined {
    return ` ${sentences.join(" \n ")} `.match(this.#pattern(topic))?.[0].trim();
  }

  /** The words that are left when those of these topics are taken out. */
  without(words: string, ...topics: Topic[]): string {
    return topics.reduce((left, topic) => ` ${left} `.replace(this.#pattern(topic), "").trim(), words);
  }

  #pattern(topic: Topic): RegExp {
    let pattern = this.#patterns.get(topic);
    if (!pattern) {
      const phrases = this.#entries.filter(({ section }) => section === topic).map(({ text }) => phrasePattern(text));
      pattern = new RegExp(`(?:${phrases.join("|") || "(?!)"})(?= )`, "g");
      this.#patterns.set(topic, pattern);
    }
    return pattern;
  }
}
