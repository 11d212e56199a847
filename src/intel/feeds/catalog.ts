import type { Settings } from "../../settings/index.ts";
import { ABUSE_CH_FEEDS, DEFAULT_FEEDS, type KNOWN_FEEDS } from "../../settings/intel.ts";
import type { FeedRecord } from "../../store/records/intel.ts";
import { fingerprintOf } from "../cache.ts";
import { maskUrl } from "./masking.ts";

export interface Feed {
  id: string;
  name: string;
  url: string;
  /** The same file on another host, for when the first fails. */
  mirror?: string;
  everyHours: number;
  /** Whom a match in its lists has to credit. */
  author?: string;
}

export const KEY_MARK = "{key}";

const forge = (tier: string) => ({
  name: `YARA Forge ${tier}`,
  url: `https://github.com/YARAHQ/yara-forge/releases/latest/download/yara-forge-rules-${tier}.zip`,
  // Its makers publish only releases, which GitHub's API serves too.
  mirror: `https://api.github.com/repos/YARAHQ/yara-forge/releases/latest#yara-forge-rules-${tier}.zip`,
  everyHours: 24,
});

const phishing = (what: string, file = what) => ({
  name: `Phishing.Database ${what}`,
  url: `https://phish.co.za/latest/phishing-${file}-ACTIVE.txt`,
  mirror: `https://raw.githubusercontent.com/Phishing-Database/Phishing.Database/master/phishing-${file}-ACTIVE.txt`,
  everyHours: 12,
});

const onGitHub = (repository: string, branch: string, path: string) => ({
  url: `https://raw.githubusercontent.com/${repository}/${branch}/${path}`,
  mirror: `https://cdn.jsdelivr.net/gh/${repository}@${branch}/${path}`,
});

const warningList = (name: string, folder: string) => ({
  name: `MISP ${name}`,
  ...onGitHub("MISP/misp-warninglists", "main", `lists/${folder}/list.json`),
  everyHours: 72,
});

// A recent export covers 48 hours or more, so with a full one every 36 nothing falls between them.
const abuseCh = (name: string, host: string, isFull = false) => ({
  name: isFull ? `${name} (full)` : name,
  url: `https://${host}.abuse.ch/v2/files/exports/${KEY_MARK}/${isFull ? "full.csv.zip" : "recent.csv"}`,
  everyHours: isFull ? 36 : 1,
  author: "abuse.ch",
});

const CATALOG: Record<(typeof KNOWN_FEEDS)[number], Omit<Feed, "id">> = {
  "yara-forge-core": forge("core"),
  "yara-forge-extended": forge("extended"),
  "yara-forge-full": forge("full"),
  "signature-base-hashes": {
    name: "signature-base hashes",
    ...onGitHub("Neo23x0/signature-base", "master", "iocs/hash-iocs.txt"),
    everyHours: 24,
    author: "Florian Roth and contributors",
  },
  "phishing-domains": phishing("domains"),
  "phishing-links": phishing("links"),
  "phishing-addresses": phishing("addresses", "IPs"),
  "popular-sites": warningList("popular sites", "tranco10k"),
  "link-shorteners": warningList("link shorteners", "url-shortener"),
  malwarebazaar: abuseCh("MalwareBazaar", "mb-api"),
  "malwarebazaar-full": abuseCh("MalwareBazaar", "mb-api", true),
  urlhaus: abuseCh("URLhaus", "urlhaus-api"),
  threatfox: abuseCh("ThreatFox", "threatfox-api"),
  "threatfox-full": abuseCh("ThreatFox", "threatfox-api", true),
};

/** The feeds that FEEDS names, each once. An address given for a known name replaces the publisher's. */
export function configuredFeeds({ feeds, abuseChKey, feedMinutes }: Settings): Feed[] {
  const known = new Map(Object.entries(CATALOG));
  const chosen = new Map<string, Feed>();
  for (const { name, url } of feeds === "off" ? [] : feeds) {
    const defaults = [...DEFAULT_FEEDS, ...(abuseChKey ? ABUSE_CH_FEEDS : [])];
    for (const id of name === "default" && !url ? defaults : [name ?? `url-${fingerprintOf(url).slice(0, 8)}`]) {
      const feed = known.get(id) ?? {
        name: name ?? nameOf(addressesIn(url ?? "").url),
        url: "",
        everyHours: feedMinutes / 60,
      };
      if (url || !chosen.has(id)) chosen.set(id, { ...feed, id, ...(url && addressesIn(url)) });
    }
  }
  return [...chosen.values()];
}

/** `URL` or `URL|MIRROR`. A publisher's mirror never stands in for an address that the operator chose. */
function addressesIn(text: string): Pick<Feed, "url" | "mirror"> {
  const [url = text, mirror] = text.split(/\|(?=https?:\/\/)/i);
  return { url, mirror };
}

/** Findings show it to everyone, so it has only the host and the file's name. */
export function nameOf(url: string): string {
  const { hostname, pathname } = new URL(maskUrl(url));
  return [hostname, pathname.split("/").findLast(Boolean)].filter(Boolean).join("/");
}

export function newRecord(id: string, name: string, origin: FeedRecord["origin"]): FeedRecord {
  return {
    _id: id,
    name,
    origin,
    author: null,
    url: null,
    everyHours: 0,
    enabled: true,
    wanted: true,
    sha256: null,
    formerSha256: null,
    holds: [],
    triedFrom: null,
    copiedFrom: null,
    etag: null,
    lastModified: null,
    updatedAt: null,
    checkedAt: null,
    dueAt: 0,
    failures: 0,
    error: null,
    leaseOwner: null,
    leaseUntil: 0,
  };
}
