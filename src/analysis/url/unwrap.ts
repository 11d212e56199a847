// Links rewritten by mail filters: Microsoft Defender Safe Links, and Proofpoint URL Defense versions 1 to 3.

const SAFE_LINKS = /(?:^|\.)safelinks\.protection\.(?:outlook\.com|office365\.us|partner\.outlook\.cn)$/;
const URL_DEFENSE = /^urldefense\.(?:proofpoint\.com|com|us)$/;
const BASE64_URL = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

/** `target` is empty where the link is a wrapper's but is damaged. */
export function unwrap(url: URL): { service: string; target: string } | undefined {
  const { hostname } = url;
  if (SAFE_LINKS.test(hostname) && url.search) {
    return { service: "Microsoft Safe Links", target: url.searchParams.get("url") ?? "" };
  }
  const version = URL_DEFENSE.test(hostname) && /^\/v([123])\//.exec(url.pathname)?.[1];
  if (!version) return undefined;
  return { service: "Proofpoint", target: version === "3" ? fromVersion3(url.href) : fromParameter(url, version) };
}

function fromParameter(url: URL, version: string): string {
  const value = url.searchParams.get("u") ?? "";
  const target = version === "1" ? value : percentDecode(value.replaceAll("-", "%").replaceAll("_", "/"));
  return target.replaceAll("&amp;", "&");
}

/** `*` stands for the next of the bytes that follow the address in base64, and `**X` for a run of them. */
function fromVersion3(href: string): string {
  const start = href.indexOf("/v3/__");
  const end = href.lastIndexOf("__;");
  if (start < 0 || end <= start) return "";
  const removed = Buffer.from(/^[\w-]*/.exec(href.slice(end + 3))?.[0] ?? "", "base64url");
  let used = 0;
  const restored = href.slice(start + 6, end).replace(/\*(?:\*([\w-]))?/g, (_, run?: string) => {
    const from = used;
    used += run ? BASE64_URL.indexOf(run) + 2 : 1;
    return removed.toString("latin1", from, used);
  });
  return used > removed.length ? "" : Buffer.from(restored, "latin1").toString();
}

/** Never throws: a malformed escape stays as it is. */
export function percentDecode(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll("%", ""), "hex").toString());
}
