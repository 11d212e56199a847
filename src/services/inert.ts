// Text out of samples and from members, for places where other people's software will show it.
import { revealHidden, shorten } from "../format.ts";

/** Nothing in the result becomes a link: `hxxps://a[.]example`, `ann[@]a[.]example`. */
export function defang(text: string): string {
  return text
    .replace(/\bhttp(?=s?:)/gi, "hxxp")
    .replace(/(?<!hxxps?):\/\//g, "[://]")
    .replace(/(?<=[\p{L}\p{N}_-])[.。．｡](?=[\p{L}\p{N}])/gu, "[.]")
    .replaceAll("@", "[@]");
}

/** One line that cannot mention anyone, end a code span, or be read as a tag, a link or a card's function. */
export function inertLine(text: string, length: number, isDefanged = true): string {
  const line = shorten(revealHidden(text.replace(/\s+/g, " ").trim()), length);
  return (isDefanged ? defang(line) : line)
    .replaceAll("<", "‹")
    .replaceAll(">", "›")
    .replaceAll("`", "'")
    .replace(/\{(?=\{)/g, "{ ")
    .replaceAll("](", "] (");
}
