export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const MOST_DATES = 5000;
const dates = new Map<number, string>();

const digits = (value: number, length: number): string => String(Math.floor(value)).padStart(length, "0");

/** What `toISOString` gives, which takes several times as long. A report has five times, and a list hundreds. */
export function isoTime(time: number): string {
  const day = Math.floor(time / DAY);
  if (!dates.has(day)) {
    if (dates.size >= MOST_DATES) dates.clear();
    dates.set(day, new Date(day * DAY).toISOString().slice(0, -"00:00:00.000Z".length));
  }
  const rest = time - day * DAY;
  const clock = `${digits(rest / HOUR, 2)}:${digits((rest % HOUR) / MINUTE, 2)}:${digits((rest % MINUTE) / SECOND, 2)}`;
  return `${dates.get(day)}${clock}.${digits(rest % SECOND, 3)}Z`;
}
