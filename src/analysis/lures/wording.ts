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
  /(?:[$€£]|\b(?:usd|eur|gbp|chf)) ?\d[\d.,]*|(?<![\d.,])(?:\d{1,3} (?=\d{3}\b))?\d[\d.,]*\s?(?:[$€£]|(?:usd|euros?|eur|gbp|chf|dollars)\b)/i;
const FIVE_FIGURES = /\d\d[., ]?\d{3}/;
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

  /** Whether this topic stands where an account number is given. Letters have such a number in their footer too. */
  saysBesideAccount(topic: Topic): string | undefined {
    const { words } = this.#knowledge;
    const introduces = (paragraph: string, next = "") =>
      IBAN.test(next) && (words.find("account", plainWords(paragraph)) ?? words.find("bank", plainWords(paragraph)));
    const beside = this.text.split("\n\n").filter((each, at, all) => IBAN.test(each) || introduces(each, all[at + 1]));
    return words.find(topic, ...beside.flatMap(sentencesOf).filter((each) => !words.find("denial", each)));
  }

  get phone(): string | undefined {
    return this.text.match(PHONE)?.find((number) => number.replace(/\D/g, "").length >= 9);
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

  /** Whether a line of its own gives the name for which these initials stand: "Lorenz Kuhn Partner" for `lk-partner`. */
  spellsOut(label: string): boolean {
    const [initials = "", ...rest] = plainWords(label).split(" ");
    if (initials.length < (rest.length > 0 ? 2 : 3)) return false;
    return this.sentences.slice(1).some((line) => {
      const words = line.split(" ");
      const first = words.map((word) => word.charAt(0)).join("");
      return (
        words.length <= initials.length + 2 && first.startsWith(initials) && rest.every((word) => words.includes(word))
      );
    });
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
  ["gift-cards", "Lure.AsksForGiftCards", 35],
  ["transfer", "Lure.AsksForTransfer", 25],
  ["windfall", "Lure.Windfall", 20],
  ["opener", "Lure.AsksForFavour", 15],
];

export const isOnTrust = ({ name }: Sign): boolean =>
  /^Lure\.(?:Extortion|AboutMoney|NewBankDetails)$/.test(name) || ON_TRUST.some(([, each]) => each === name);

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
  signs.push(...bankChange(wording, isPrivate));
  if (CRYPTOCURRENCY.test(wording.text)) {
    signs.push(...signFor(wording, "extortion", "Lure.Extortion", WALLET.test(wording.text) ? 50 : 35));
  }
  return signs;
}

/** However it is put: an account together with a salary, or with word that it is not the one used so far. */
function bankChange(wording: Wording, isPrivate: boolean): Sign[] {
  const movesSalary = isPrivate && (IBAN.test(wording.text) || wording.says("bank")) && wording.says("salary");
  const said = wording.says("bank-change") || movesSalary || wording.saysBesideAccount("instead");
  // A firm that really changes banks wants to be called about it, on the number that one already has.
  const isOpen = wording.says("check-back") && !wording.says("secrecy");
  return said ? [sign("Lure.NewBankDetails", isOpen ? 20 : 35, said)] : [];
}

export function moneyTalk(wording: Wording, isDoubted: boolean): Sign[] {
  const said =
    IBAN.exec(wording.text)?.[0] ?? wording.says("money") ?? wording.says("bank") ?? (isDoubted && wording.amount);
  if (wording.amount && FIVE_FIGURES.test(wording.amount)) return [sign("Lure.AboutMoney", 25, wording.amount)];
  return said ? [sign("Lure.AboutMoney", 20, said)] : [];
}

/** From a false sender, a sum with a phone number and no way to pay is a call-back lure in any words. */
export function billWithPhone({ amount, phone, text }: Wording, known: Sign[]): Sign[] {
  if (known.some(({ name, level }) => name === "Lure.AsksToCall" && level >= 25)) return [];
  return amount && phone && !IBAN.test(text) ? [sign("Lure.AsksToCall", 25, `${phone.trim()}: ${amount}`)] : [];
}

function callBack(wording: Wording, isSigned: boolean): Sign[] {
  const { phone } = wording;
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
    signs.push(...signFor(wording, wording.says("secrecy") ? "secrecy" : "away", "Lure.Secrecy", 15));
    // Any meeting or favour is wanted soon; haste about money is another matter.
    const level = isFalsePerson || requests.some((request) => isOnTrust(request) && request.level >= 35) ? 15 : 10;
    const isWeighty = requests.some((request) => request.level >= (isFalsePerson ? 20 : 25));
    const haste = wording.says("deadline") ?? (isWeighty && wording.says("today"));
    return haste ? [...signs, sign("Lure.Deadline", level, haste)] : signs;
  }
  // Every invoice has a date by which to pay it.
  const isInvoice = requests.length > 0 && requests.every(({ name }) => name === "Lure.AsksForPayment");
  return isInvoice ? signs : [...signs, ...signFor(wording, "deadline", "Lure.Deadline", 10)];
}
