// What both kinds of hunt share: a member's rules, checked and named.
import type { RulesCheck } from "../../analysis/pool/pool.ts";
import { formatBytes, plural, shorten } from "../../format.ts";
import { hunts, type RuleSet } from "../../store/records/hunts.ts";
import type { Context } from "../context.ts";
import { nextId } from "../counters.ts";
import { withLock } from "../locks.ts";
import { badInput, cleanText, Refusal, tooLarge } from "../refusal.ts";
import type { Member } from "../visibility.ts";

const MAX_SOURCE_SIZE = 256 * 1024;
const MAX_RULES = 300;
const MAX_NAME_LENGTH = 300;
const MAX_ERRORS = 10;

export interface TypedRules {
  /** Empty: the first rule's. */
  name?: string;
  /** YARA source. */
  rules: string;
}

type CheckedRules = Pick<RuleSet, "name" | "source" | "ruleNames">;

export class BrokenRules extends Refusal {
  /** `text` is the line that an error is on. */
  readonly errors: (RulesCheck["errors"][number] & { text?: string })[];

  constructor(source: string, found: RulesCheck["errors"]) {
    const errors = found.slice(0, MAX_ERRORS).map((error) => ({ ...error, message: shorten(error.message, 300) }));
    const described = errors.map(({ line, message }) => (line ? `Line ${line}: ${message}` : message));
    super(400, `The rules do not compile. ${described.join("; ")}`);
    const lines = source.split("\n");
    this.errors = errors.map((error) => ({ ...error, text: error.line ? lines[error.line - 1] : undefined }));
  }
}

export function nameFor(typed: string | undefined, ruleNames: readonly string[]): string {
  return cleanText("The name", typed, MAX_NAME_LENGTH) || shorten(ruleNames[0] ?? "", MAX_NAME_LENGTH);
}

export async function checkRules(context: Context, { name, rules }: TypedRules): Promise<CheckedRules> {
  // Blank lines at the start stay, so that an error's line is the one that its author sees.
  const source = rules.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n");
  if (Buffer.byteLength(source) > MAX_SOURCE_SIZE) {
    throw tooLarge(`The rules are larger than ${formatBytes(MAX_SOURCE_SIZE)}.`);
  }
  if (!cleanText("The rules' text", source, MAX_SOURCE_SIZE)) throw badInput("There is no rule: the text is empty.");
  const { rules: ruleNames, errors } = await context.pool.checkRules(source);
  if (errors.length > 0) throw new BrokenRules(source, errors);
  if (ruleNames.length === 0) throw badInput("There is no rule that can match. A private rule never does on its own.");
  if (ruleNames.length > MAX_RULES) throw badInput(`A hunt takes at most ${plural(MAX_RULES, "rule")}.`);
  return { name: nameFor(name, ruleNames), source, ruleNames };
}

export async function newRuleSet(context: Context, { user }: Member, typed: TypedRules): Promise<RuleSet> {
  const checked = await checkRules(context, typed);
  const _id = await nextId(context, hunts);
  return { _id, userId: user._id, ...checked, createdAt: Date.now(), strikes: 0, problem: null };
}

/** Keeps requests sent at once within a member's limits, and to one compilation at a time. */
export function withHuntsLock<T>(context: Context, { user }: Member, work: () => Promise<T>): Promise<T> {
  return withLock(context, `hunts:${user._id}`, work);
}

/** No hunt has the id 0. */
export const readHuntId = (typed: string | number): number => (/^\d{1,15}$/.test(String(typed)) ? Number(typed) : 0);
