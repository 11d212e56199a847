export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const MOST_DATES = 5000;
const dates = new Map<number, string>();

const padded = (count: number, length: number): string[] =>
  Array.from({ length: count }, (_, value) => String(value).padStart(length, "0"));
const [TWO_DIGITS, THREE_DIGITS] = [padded(60, 2), padded(1000, 3)];

/** What `toISOString` gives, which takes several times as long. A report has five times, and a list hundreds. */
export function isoTime(time: number): string {
  const day = Math.floor(time / DAY);
  if (!dates.has(day)) {
    if (dates.size >= MOST_DATES) dates.clear();
    dates.set(day, new Date(day * DAY).toISOString().slice(0, -"00:00:00.000Z".length));
  }
  const rest = Math.floor(time) - day * DAY;
  const part = (unit: number): string | undefined => TWO_DIGITS[Math.floor(rest / unit) % 60];
  return `${dates.get(day)}${part(HOUR)}:${part(MINUTE)}:${part(SECOND)}.${THREE_DIGITS[rest % SECOND]}Z`;
}
