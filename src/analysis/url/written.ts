// An address as a mail program or a viewer takes it, which is more forgiving than the URL Standard.
import { parse } from "tldts";
import { toUrl } from "./standard.ts";

/** Characters that take no room, so that they split a name for a filter but not for the reader. */
export const INVISIBLE = /[\u00ad\u180e\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]|\u034f/g;

const SCHEME = /^(?:https?|ftps?|wss?):/i;
const HOST_FIRST = /^((?:[\p{L}\p{M}\p{N}_-]{1,63}\.){1,20}[\p{L}\p{N}-]{1,63})\.?(?::\d{1,5})?(?=[/?#\\]|$)/u;
/** Top-level domains that a relative link is likelier to have as its file's extension. */
const EXTENSION = /\.(?:md|py|sh|pl|pm|rs|ps|so|cc|ml|mk|am|ac|in|do|ai|tf|zip|mov|java|map|cab|data|page|one|pub)$/;

/** Whether the name ends in a real top-level domain, or in one that is kept for examples. */
export function hasKnownEnding(host: string): boolean {
  const { isIcann, domain } = parse(host);
  return domain !== null && (isIcann === true || /\.(?:example|test)$/i.test(host));
}

/** Whether text with no scheme begins with a host's name, as `shop.example/cart` does and `index.html` does not. */
export function beginsWithHost(text: string): boolean {
  const host = HOST_FIRST.exec(text)?.[1]?.toLowerCase();
  if (!host) return false;
  const hasPath = text.includes("/");
  if (/^\d+(?:\.\d+){3}$/.test(host)) return hasPath;
  return hasKnownEnding(host) && (hasPath || host.startsWith("www.") || !EXTENSION.test(host));
}

/** A link's target with a scheme before it, and otherwise as it was written. Undefined if it is not on the web. */
export function absolute(written: string, base?: string): string | undefined {
  const text = written
    .replace(/[\t\r\n]/g, "")
    .replace(/^[\p{Cc}\p{Cf}\s]+/u, "")
    .trimEnd();
  const visible = text.replace(INVISIBLE, "");
  if (SCHEME.test(text)) return text;
  if (SCHEME.test(visible)) return visible;
  if (!visible || visible.startsWith("#")) return undefined;
  if (base) {
    const resolved = toUrl(visible, base)?.href;
    return resolved && SCHEME.test(resolved) ? resolved : undefined;
  }
  if (visible.startsWith("//")) return `https:${text}`;
  return beginsWithHost(visible) ? `http://${text}` : undefined;
}

/** The address that a click on `written` opens. */
export function opened(written: string): URL | undefined {
  const text = absolute(written);
  return text === undefined ? undefined : toUrl(text.replace(INVISIBLE, ""));
}
