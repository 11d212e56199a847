// What a text asks of its reader, and how it presses.
import type { Sign } from "../report.ts";
import type { Knowledge } from "./knowledge.ts";
import { type SignName, sign } from "./signs.ts";
import { plainWords, sentencesOf } from "./text.ts";
import type { Topic } from "./vocabulary.ts";

/** A lure comes to its point at once. Further down, long newsletters and small print say everything. */
export const READ_CHARACTERS = 2500;

const PHONE =
  /(?<![\w/.,#-])(?:[+(0][\d\s().\u2010-\u2015-]{7,20}\d|(?:1[ .-]?)?\(?\d{3}\)?(?:[ .\u2010-\u2015-]\d{2,4}){2,3}(?!\d))/g;
const IBAN = /\b[A-Z]{2}\d{2} ?[A-Z\d]{4}(?: ?\d{4}){2}/;
const AMOUNT =
  /(?:[$€£]|\b(?:usd|eur|gbp|chf)) ?\d[\d.,]*|(?<![\d.,])\d[\d.,]* ?(?:[$€£]|(?:usd|euros?|eur|gbp|chf|dollars)\b)/i;
const FIVE_FIGURES = /\d\d[.,]?\d{3}/;
const CRYPTOCURRENCY = /bitcoin|\bbtc\b|monero|\busdt\b|\bbc1[a-z\d]{20}/i;
const WALLET = /\b(?:bc1[a-z\d]{20,}|[13][a-km-zA-HJ-NP-Z1-9]{25,34})\b/;

export class Wording {
  readonly text: string;
  readonly sentences: string[];
  /** It goes on past the part that is read. */
  readonly isLong: boolean;
  readonly #words: string;
  readonly #knowledge: Knowledge;
  readonly #found = new Map<Topic, string | undefined>();

  constructor(text: string, knowledge: Knowledge) {
    // Padding must not push the message out of the part that is read.
    const compact = text.replace(/(?:https?:\/\/)\S+|\p{Cf}+/gu, "").replace(/[^\S\n]+/g, " ");
    const whole = compact.replace(/ ?\n[\n ]+/g, "\n\n");
    this.text = whole.slice(0, READ_CHARACTERS);
    this.isLong = whole.length > READ_CHARACTERS;
    this.#knowledge = knowledge;
    const sentences = sentencesOf(this.text);
    this.#words = ` ${sentences.join(" ")} `;
    this.sentences = sentences.filter((sentence) => !knowledge.words.find("denial", sentence));
  }

  get amount(): string | undefined {
    return AMOUNT.exec(this.text)?.[0];
  }

  says(topic: Topic): string | undefined {
    if (!this.#found.has(topic)) this.#found.set(topic, this.#knowledge.words.find(topic, ...this.sentences));
    return this.#found.get(topic);
  }

  /** Whether one sentence, or the one after it, follows the first topic with the second. */
  saysTogether(first: Topic, second: Topic): string | undefined {
    if (!this.says(first) || !this.says(second)) return undefined;
    const { words } = this.#knowledge;
    return this.sentences.find(
      (sentence, at) => words.find(first, sentence) && words.find(second, ...this.sentences.slice(at, at + 2)),
    );
  }

  /** Whether it names the owner of a site, as a firm's own letters do. */
  names(label: string): boolean {
    const name = plainWords(label);
    const distinctive = this.#knowledge.words.without(name, "service", "department", "filler");
    if (distinctive.length < 3) return false;
    const joined = name.replaceAll(" ", "");
    return joined.length < 6 ? this.#words.includes(` ${name} `) : this.#words.replaceAll(" ", "").includes(joined);
  }
}

/** Where a text's links lead. `known` is the organisation's sites and the brands' own. */
export type Leads = "nowhere" | "known" | "sender" | "elsewhere";

/** Requests that need no link, because the reader is to act on the mail's word alone. */
const ON_TRUST: [Topic, SignName, number][] = [
  ["bank-change", "Lure.NewBankDetails", 35],
  ["gift-cards", "Lure.AsksForGiftCards", 35],
  ["transfer", "Lure.AsksForTransfer", 25],
  ["windfall", "Lure.Windfall", 20],
  ["opener", "Lure.AsksForFavour", 15],
];

export const isOnTrust = ({ name }: Sign): boolean =>
  name === "Lure.Extortion" || name === "Lure.AboutMoney" || ON_TRUST.some(([, each]) => each === name);

function signFor(wording: Wording, topic: Topic, name: SignName, level: number): Sign[] {
  const phrase = wording.says(topic);
  return phrase ? [sign(name, level, phrase)] : [];
}

/** `isSigned`: it comes from a firm that writes under its own name. */
export function requestsIn(wording: Wording, leads: Leads, isSigned = false): Sign[] {
  const level = leads === "sender" ? 15 : 20;
  const byLink = () => [
    ...signFor(wording, "sign-in", "Lure.AsksToSignIn", level),
    ...signFor(wording, "card", "Lure.AsksForCard", level),
    ...signFor(wording, "payment", "Lure.AsksForPayment", 10),
    ...signFor(wording, "command", "Lure.AsksToRunCode", 25),
  ];
  return [
    ...(leads === "known" ? [] : byLink()),
    ...(leads === "nowhere" || leads === "known" ? callBack(wording, isSigned) : []),
  ];
}

export function requestsOnTrust(wording: Wording, isPrivate: boolean): Sign[] {
  const signs = ON_TRUST.flatMap((row) => signFor(wording, ...row));
  const movesSalary = isPrivate && wording.says("salary") && (wording.says("bank") ?? IBAN.exec(wording.text)?.[0]);
  if (movesSalary && !wording.says("bank-change")) signs.push(...signFor(wording, "salary", "Lure.NewBankDetails", 35));
  if (CRYPTOCURRENCY.test(wording.text)) {
    signs.push(...signFor(wording, "extortion", "Lure.Extortion", WALLET.test(wording.text) ? 50 : 35));
  }
  return signs;
}

export function moneyTalk(wording: Wording): Sign[] {
  const said = IBAN.exec(wording.text)?.[0] ?? wording.says("money") ?? wording.says("bank");
  if (wording.amount && FIVE_FIGURES.test(wording.amount)) return [sign("Lure.AboutMoney", 25, wording.amount)];
  return said ? [sign("Lure.AboutMoney", 20, said)] : [];
}

function callBack(wording: Wording, isSigned: boolean): Sign[] {
  const phone = wording.text.match(PHONE)?.find((number) => number.replace(/\D/g, "").length >= 9);
  const hasAmount = wording.amount !== undefined;
  if (!phone || IBAN.test(wording.text) || !(hasAmount || wording.says("charge"))) return [];
  const found = (level: number, words?: string) =>
    words ? [sign("Lure.AsksToCall", level, `${phone.trim()}: ${words}`)] : [];
  const signs = [
    ...found(isSigned ? 25 : 35, wording.saysTogether("disown", "call")),
    ...found(
      25,
      wording.saysTogether("cancel", "call") ?? wording.saysTogether("call", "cancel") ?? wording.says("disown"),
    ),
    ...found(20, hasAmount ? wording.says("cancel") : undefined),
    ...found(15, hasAmount ? wording.says("call") : undefined),
  ];
  return signs.slice(0, 1);
}

export function pressureIn(wording: Wording, requests: Sign[], isFalsePerson = false): Sign[] {
  const signs = signFor(wording, "threat", "Lure.Threat", 15);
  if (isFalsePerson || requests.some(isOnTrust)) {
    signs.push(...signFor(wording, "secrecy", "Lure.Secrecy", 15));
    // Any meeting or favour is wanted soon; haste about money is another matter.
    const level = isFalsePerson || requests.some((request) => isOnTrust(request) && request.level >= 35) ? 15 : 10;
    const haste =
      wording.says("deadline") ?? (requests.some((request) => request.level >= 25) && wording.says("today"));
    return haste ? [...signs, sign("Lure.Deadline", level, haste)] : signs;
  }
  // Every invoice has a date by which to pay it.
  const isInvoice = requests.length > 0 && requests.every(({ name }) => name === "Lure.AsksForPayment");
  return isInvoice ? signs : [...signs, ...signFor(wording, "deadline", "Lure.Deadline", 10)];
}
