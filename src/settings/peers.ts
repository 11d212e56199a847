import { custom, integer } from "./kinds.ts";

/** An instance's address in one spelling, without a final slash; undefined for anything else. */
export function readPeerUrl(typed: string): string | undefined {
  const url = /^https?:\/\//i.test(typed) && URL.canParse(typed) ? new URL(typed) : undefined;
  if (!url || url.username || url.password || url.search || url.hash) return undefined;
  return url.origin + url.pathname.replace(/\/+$/, "");
}

export const PEER_URL_FORM = "such as https://lazaret.example.org, with no password or query";

/** A key travels in a header. */
export const isPeerKey = (text: string): boolean => /^[ -~]{1,1024}$/.test(text);
export const PEER_KEY_FORM = "at most 1024 ASCII letters, digits and signs";

export const peerSettings = {
  peers: custom("PEERS", "", "Other instances' base URLs, comma-separated.", (value) => {
    const typed = value.split(/[\s,]+/).filter(Boolean);
    const urls = typed.flatMap((each) => readPeerUrl(each) ?? []);
    if (urls.length < typed.length) throw new Error(`a list of addresses ${PEER_URL_FORM}`);
    return urls;
  }),
  peerKey: custom(
    "PEER_KEY",
    "",
    "The secret that peers present here, and that is presented to peers with no key of their own. Unset: no peer routes.",
    (value) => {
      if (value && !isPeerKey(value)) throw new Error(PEER_KEY_FORM);
      return value || undefined;
    },
  ),
  peerTimeout: integer("PEER_TIMEOUT", 15, "Seconds that a peer may stay silent during a download.", { max: 3600 }),
};
