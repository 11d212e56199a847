import { defang } from "../inert.ts";

/** Mail programs also make links of telephone addresses and network paths, and see through invisible characters. */
export function defangText(text: string): string {
  return defang(text.replace(/\p{Cf}/gu, ""))
    .replace(/(?<=\b(?:tel|sms|callto)):(?=\S)/gi, "[:]")
    .replaceAll("\\\\", "[\\]\\");
}
