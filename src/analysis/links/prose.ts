import type { Link } from "../readers.ts";
import { INVISIBLE } from "../url/written.ts";
import { search } from "./search.ts";

const PICTURE = /\.(?:png|jpe?g|gif|webp)(?:\?|$)/i;
const WIDE_DOT_IN_HOST = /[。．｡](?=[a-z\d])(?<=:\/\/[\w.。．｡-]{2,100})/gi;

/** The links that a mail program, a calendar or a viewer makes of text that a person reads. */
export function linksInProse(prose: string): Link[] {
  const text = prose.replace(INVISIBLE, "").replace(WIDE_DOT_IN_HOST, ".");
  const links = new Map<string, Link>();
  const link = (url: string, at: number) => {
    // A mail's text version shows each picture as its address in square brackets.
    const isPicture = text[at - 1] === "[" && PICTURE.test(url);
    const role = isPicture ? "embedded" : "follow";
    links.set(`${role} ${url}`, { url, role });
  };
  search(text, "prose", { link, host: () => undefined });
  return [...links.values()];
}
