import { createContext, Script } from "node:vm";
import { Problem } from "../problems.ts";

export class TooSlow extends Problem {
  constructor() {
    super("timeout", "It takes too long to draw.");
  }
}

const CALL = new Script("work()");
let context: { work?: () => unknown } | undefined;

/** Stops even a loop inside WebAssembly, whose instance must then not be used again. */
export function inTime<T>(seconds: number, work: () => T): T {
  context ??= createContext({});
  context.work = work;
  try {
    return CALL.runInContext(context, { timeout: Math.ceil(seconds * 1000) });
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === "ERR_SCRIPT_EXECUTION_TIMEOUT" ? new TooSlow() : error;
  } finally {
    context.work = undefined;
  }
}
