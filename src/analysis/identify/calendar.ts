import type { Sample } from "../sample.ts";
import { decodeText, utf16Order } from "../text.ts";

export function isCalendar(file: Sample): boolean {
  return /^\s*BEGIN:VCALENDAR[ \t]*[\r\n]/i.test(/^\s{1024}/.test(file.headText) ? file.text : file.headText);
}

/** Lines are folded by bytes, even inside a character, so they are joined before they are decoded. */
export function unfolded({ bytes }: Sample): string {
  const unfold = (text: string) => text.replace(/(?:\r\n?|\n)[ \t]/g, "");
  return utf16Order(bytes)
    ? unfold(decodeText(bytes))
    : decodeText(Buffer.from(unfold(bytes.toString("latin1")), "latin1"));
}

export const unescaped = (text: string): string =>
  text.replace(/\\([nN,;:\\])/g, (_, mark: string) => (/n/i.test(mark) ? "\n" : mark));
