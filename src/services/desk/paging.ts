import { badInput } from "../refusal.ts";

/** The desk's lists are short and change order, so their cursor is a count of rows. */
export function readOffset(cursor = ""): number {
  if (!/^\d{0,7}$/.test(cursor)) throw badInput("That cursor is not one that this list gave out.");
  return Number(cursor);
}
