// V8's defaults, changed for processes that compete for their cores and handle many large buffers.
import { setFlagsFromString } from "node:v8";

/**
 * A scan passes briefly through a great deal of code. V8's defaults would spend a third of an analysis process's CPU
 * on optimising code that is about to go cold, so only what stays hot is optimised, and with less inlining.
 */
export function optimiseOnlyHotCode(): void {
  const hasInterruptBudget = Number.parseInt(process.versions.v8, 10) < 12;
  setFlagsFromString(hasInterruptBudget ? "--interrupt-budget=1000000" : "--invocation-count-for-turbofan=30000");
  setFlagsFromString("--max-inlined-bytecode-size-cumulative=200");
  setFlagsFromString("--wasm-tiering-budget=100000000");
  // A pattern's bytecode runs once before it is compiled to machine code.
  setFlagsFromString("--no-regexp-peephole-optimization");
}

/** The heap may grow by `percent` between two full collections. */
export function collectGarbageSeldom(percent = 200): void {
  // The heap is small and each sample counts towards its limit, so V8 would otherwise mark all of it every few files.
  setFlagsFromString(`--heap-growing-percent=${percent}`);
  // While scans keep every core busy, the process would wait for helper threads that have none.
  setFlagsFromString("--no-parallel-scavenge");
}
