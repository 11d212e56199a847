import { setImmediate as nextTurn } from "node:timers/promises";

let lastTurn: Promise<void> = Promise.resolve();

/** For heavy work that many requests may begin at once: each caller goes on in a turn of the event loop of its own. */
export function ownTurn(): Promise<void> {
  lastTurn = lastTurn.then(() => nextTurn());
  return lastTurn;
}
