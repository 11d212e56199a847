import { readDomain } from "../domains.ts";
import { byteSize, custom, integer, optionalText, optionalUrl } from "./kinds.ts";

export const DEFAULT_FEEDS = [
  "yara-forge-core",
  "signature-base-hashes",
  "phishing-domains",
  "phishing-links",
  "popular-sites",
  "link-shorteners",
] as const;
export const ABUSE_CH_FEEDS = [
  "malwarebazaar",
  "malwarebazaar-full",
  "urlhaus",
  "threatfox",
  "threatfox-full",
] as const;
const OTHER_FEEDS = ["yara-forge-extended", "yara-forge-full", "phishing-addresses"] as const;
export const KNOWN_FEEDS = [...DEFAULT_FEEDS, ...ABUSE_CH_FEEDS, ...OTHER_FEEDS];

/** `default`, a known feed's name, or an address with or without a name. */
export interface FeedChoice {
  name?: string;
  url?: string;
}

function parseFeeds(value: string): FeedChoice[] | "off" {
  if (/^(?:off|false|no|0)$/i.test(value)) return "off";
  const items = value.split(/[\s,]+/).filter((item) => item && item.toLowerCase() !== "none");
  return items.map((item) => {
    const [, name, url] = /^(?:([\w.-]+)=)?((?:misp\+)?https?:\/\/.+)$/i.exec(item) ?? [];
    if (url && URL.canParse(url)) return { name: name?.toLowerCase(), url };
    if (["default", ...KNOWN_FEEDS].includes(item.toLowerCase())) return { name: item.toLowerCase() };
    throw new Error(`off, none, or a list of: default, URL, NAME=URL, ${KNOWN_FEEDS.join(", ")}`);
  });
}

function parseDomains(value: string): string[] {
  return value
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map((typed) => {
      const domain = readDomain(typed);
      if (!domain) throw new Error(`a list of domains such as example.com, which ${typed} is not`);
      return domain;
    });
}

export const intelSettings = {
  orgDomains: custom(
    "ORG_DOMAINS",
    "",
    "The organisation's own domains, comma-separated, so that mail which forges or imitates them is noticed.",
    parseDomains,
  ),
  freeMailDomains: custom("FREE_MAIL_DOMAINS", "", "Free-mail providers beyond the built-in ones.", parseDomains),
  feeds: custom(
    "FEEDS",
    "default",
    "Feeds to download: `default`, a feed's name, `URL` or `NAME=URL`. `none`: only an administrator's. `off`: download nothing.",
    parseFeeds,
  ),
  abuseChKey: optionalText(
    "ABUSE_CH_KEY",
    "Your abuse.ch key; adds MalwareBazaar, URLhaus and ThreatFox to `default`.",
  ),
  feedMaxSize: byteSize("FEED_MAX_SIZE", "1GB", "Largest feed, as downloaded and as unpacked."),
  feedTimeout: integer(
    "FEED_TIMEOUT",
    60,
    "Seconds that a feed's server may stay silent; a download gets 30 times this.",
    {
      max: 3600,
    },
  ),
  feedMinutes: integer("FEED_MINUTES", 60, "Minutes between downloads of a feed that is given by its URL.", {
    max: 525_600,
  }),
  httpsProxy: optionalText("HTTPS_PROXY", "Proxy for feeds and the upstream at https:// addresses."),
  httpProxy: optionalText("HTTP_PROXY", "The same for http:// addresses."),
  noProxy: optionalText(
    "NO_PROXY",
    "Hosts with their subdomains, and ranges such as `10.0.0.0/8`, that are reached without the proxy.",
  ),
  yaraBuild: custom("YARA_BUILD", "native", "`wasm` forces the slow WebAssembly build of YARA-X.", (value) => {
    if (!/^(?:native|wasm)$/i.test(value)) throw new Error("native or wasm");
    return value.toLowerCase() as "native" | "wasm";
  }),
  clamdUrl: custom("CLAMD_URL", "", "ClamAV's daemon: `tcp://HOST:3310` or `unix:///PATH`.", (value) => {
    if (!value) return undefined;
    const url = value.startsWith("/")
      ? `unix://${value}`
      : /^(?:unix:|\w+:\/\/)/i.test(value)
        ? value
        : `tcp://${value}`;
    if (!/^(?:tcp:\/\/[^/]|unix:\/)/i.test(url) || !URL.canParse(url))
      throw new Error("tcp://HOST:PORT or unix:///PATH");
    return url;
  }),
  clamdTimeout: integer("CLAMD_TIMEOUT", 60, "Seconds that ClamAV gets for one file.", { max: 86_400 }),
  upstreamKey: optionalText("UPSTREAM_KEY", "API key of a VirusTotal, or another Lazaret, to ask by hash."),
  upstreamUrl: optionalUrl("UPSTREAM_URL", "The upstream's address. Unset, with a key: VirusTotal."),
  upstreamPerMinute: integer("UPSTREAM_PER_MINUTE", 4, "Questions to the upstream in a minute, from all processes."),
  upstreamPerDay: integer("UPSTREAM_PER_DAY", 500, "Questions to the upstream in a day (UTC), from all processes."),
  upstreamCacheHours: integer("UPSTREAM_CACHE_HOURS", 24, "Hours for which an upstream's answer is reused."),
};
