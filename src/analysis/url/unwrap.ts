// Links that mail filters rewrite, so that a click passes through the filter on its way to the real address.

interface Filter {
  service: string;
  host: RegExp;
  /** The address inside. Empty where the link is damaged, and undefined where it is one of the filter's own pages. */
  read: (url: URL) => string | undefined;
  /** A submitted link is stored as the address inside. Stored ids depend on this, so it does not change. */
  isReplaced?: boolean;
}

const BASE64_URL = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

const parameter = (name: string) => (url: URL) => url.searchParams.get(name) ?? undefined;

const FILTERS: Filter[] = [
  {
    service: "Microsoft Safe Links",
    host: /(?:^|\.)safelinks\.protection\.(?:outlook\.com|office365\.us|partner\.outlook\.cn)$/,
    read: (url) => (url.search ? (url.searchParams.get("url") ?? "") : undefined),
    isReplaced: true,
  },
  {
    service: "Microsoft Safe Links",
    host: /(?:^|\.)(?:cdn\.office\.net|static\.microsoft|teams\.microsoft\.(?:com|us))$/,
    read: (url) => (url.pathname.includes("/safelinks/") ? parameter("url")(url) : undefined),
  },
  { service: "Proofpoint", host: /^urldefense\.(?:proofpoint\.com|com|us)$/, read: fromProofpoint, isReplaced: true },
  { service: "Cisco", host: /^secure-web\.cisco\.com$/, read: fromCisco },
  { service: "Barracuda", host: /^linkprotect\.cudasvc\.com$/, read: parameter("a") },
  { service: "Sophos", host: /\.protection\.sophos\.com$/, read: fromSophos },
  { service: "Trend Micro", host: /[.-](?:ctp|urlprotect|check)\.trendmicro\.com$/, read: parameter("url") },
  { service: "Check Point", host: /^(?:protect\.checkpoint\.com|url\.avanan\.click)$/, read: fromCheckPoint },
  { service: "Trellix", host: /^protect\d*\.fireeye\.com$/, read: parameter("u") },
  { service: "Symantec", host: /^clicktime\.symantec\.com$/, read: parameter("u") },
  { service: "Libraesva", host: /^urlsand\.esvalabs\.com$/, read: parameter("u") },
];
const ANY_FILTER = new RegExp(FILTERS.map(({ host }) => host.source).join("|"));

/** `target` is empty where the link is a filter's but is damaged. */
export function unwrap(url: URL): (Pick<Filter, "service" | "isReplaced"> & { target: string }) | undefined {
  const { hostname } = url;
  const filter = isFilterHost(hostname) ? FILTERS.find(({ host }) => host.test(hostname)) : undefined;
  const target = filter?.read(url);
  return filter && target !== undefined
    ? { service: filter.service, isReplaced: filter.isReplaced, target }
    : undefined;
}

export const isFilterHost = (name: string): boolean => ANY_FILTER.test(name);

function fromProofpoint(url: URL): string | undefined {
  const version = /^\/v([123])\//.exec(url.pathname)?.[1];
  if (!version) return undefined;
  return version === "3" ? fromVersion3(url.href) : fromParameter(url, version);
}

/** A token, then the address with its slashes escaped. */
function fromCisco(url: URL): string | undefined {
  const escaped = /^\/[^/]+\/(.+)/.exec(url.pathname)?.[1];
  return escaped && percentDecode(escaped) + url.search;
}

function fromSophos(url: URL): string | undefined {
  const encoded = url.searchParams.get("u");
  return encoded === null ? undefined : Buffer.from(encoded.replaceAll(" ", "+"), "base64").toString();
}

function fromCheckPoint({ href }: URL): string | undefined {
  const start = href.indexOf("/___");
  const end = href.lastIndexOf("___");
  if (start < 0) return undefined;
  return href.slice(start + 4, end > start + 1 ? end : undefined).replace(/^(https?)%3A/i, "$1:");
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
