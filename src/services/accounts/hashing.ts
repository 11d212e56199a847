// Password hashes run on the four threads that also read and write every file, so they may take only half of them.
import type { Context } from "../context.ts";
import { inTurn } from "../locks.ts";
import { tooMany } from "../refusal.ts";

const AT_ONCE = 2;
const MAX_WAITING = 2000;
const MAX_WAITING_IN_LINE = 500;

const lineLengths = new Map<string, number>();
const nextUp: (() => void)[] = [];
let waiting = 0;
let running = 0;

async function inSlot<T>(work: () => Promise<T>): Promise<T> {
  if (running < AT_ONCE) running++;
  else await new Promise<void>((start) => nextUp.push(start));
  try {
    return await work();
  } finally {
    const next = nextUp.shift();
    if (next) next();
    else running--;
  }
}

/** Each `line`, such as one network's logins, has one turn at a time, so a flood in it holds up no other. Not re-entrant. */
export async function inHashingTurn<T>(context: Context, line: string, work: () => Promise<T>): Promise<T> {
  const length = lineLengths.get(line) ?? 0;
  if (context.settings.rateLimit && (length >= MAX_WAITING_IN_LINE || waiting >= MAX_WAITING))
    throw tooMany("Too many passwords are waiting to be checked. Try again shortly.", 10);
  lineLengths.set(line, length + 1);
  waiting++;
  try {
    return await inTurn(`hashing:${line}`, () => inSlot(work));
  } finally {
    waiting--;
    const left = (lineLengths.get(line) ?? 1) - 1;
    if (left > 0) lineLengths.set(line, left);
    else lineLengths.delete(line);
  }
}
