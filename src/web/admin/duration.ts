import { plural } from "../../format.ts";
import { DAY, HOUR, MINUTE, SECOND } from "../../services/time.ts";

const UNITS = Object.entries({ day: DAY, hour: HOUR, minute: MINUTE });

/** Milliseconds, in the largest unit of which they make two or more. */
export function duration(time: number): string {
  const [name, length] = UNITS.find(([, length]) => time >= 2 * length) ?? ["second", SECOND];
  return plural(Math.max(0, Math.floor(time / length)), name);
}
