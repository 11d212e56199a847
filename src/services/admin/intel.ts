// What the pages for feeds, rules and allowances share: reading the status, and making an audited change.
import type { RuleError } from "../../analysis/engines/yara-runtime.ts";
import { IntelRefusal } from "../../intel/administration.ts";
import type { IntelStatus } from "../../intel/status.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { Refusal } from "../refusal.ts";
import { SECOND } from "../time.ts";
import { asAdmin, type Caller } from "../visibility.ts";

const MAX_ERRORS_NAMED = 10;

export class BrokenRule extends Refusal {
  readonly errors: RuleError[];

  constructor(errors: RuleError[]) {
    const named = errors.slice(0, MAX_ERRORS_NAMED);
    super(400, named.map(({ line, column, message }) => `Line ${line}, column ${column}: ${message}`).join("\n"));
    this.errors = named;
  }
}

/** Undefined once the time is up. The work goes on. */
export function waitAtMost<T>(time: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), time);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** With what another process changed a moment ago, unless loading that takes long. */
export async function intelStatus(context: Context, caller: Caller): Promise<IntelStatus> {
  asAdmin(caller);
  await waitAtMost(SECOND, context.intel.refresh());
  return context.intel.status();
}

/** `change` is given the administrator's address. */
export async function changeIntel<T>(
  context: Context,
  caller: Caller,
  event: { action: string; subject: string | (() => string) },
  change: (by: string) => Promise<T>,
): Promise<T> {
  const result = await change(asAdmin(caller).user._id).catch((error: unknown) => {
    if (!(error instanceof IntelRefusal)) throw error;
    throw error.ruleErrors.length > 0 ? new BrokenRule(error.ruleErrors) : new Refusal(400, error.message);
  });
  await audit(context, caller, event.action, typeof event.subject === "string" ? event.subject : event.subject());
  return result;
}
