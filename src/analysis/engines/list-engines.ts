import { sha512Of } from "../hashes/sha512.ts";
import type { Engine } from "../readers.ts";
import type { Sign } from "../report.ts";
import type { Sample } from "../sample.ts";
import { hostOf } from "../url/parse.ts";
import { type Lists, strongestOfEach } from "./lists.ts";

/** Logs, reports and block lists name bad hosts too, so a name that is not a link is only suspicious. */
const MENTION_LEVEL = 50;

function hashesOf(file: Sample, withSha512: boolean): string[] {
  return [file.hash("md5"), file.hash("sha1"), file.hash("sha256"), ...(withSha512 ? [file.once(sha512Of)] : [])];
}

export function hashEngine(lists: Lists): Engine {
  return {
    name: "hashes",
    bytesOnly: true,
    scan: (file) =>
      strongestOfEach(hashesOf(file, lists.holds("sha512")).flatMap((hex) => lists.checkHash(hex, file.bytes.length))),
  };
}

export function linkEngine(lists: Lists): Engine {
  return {
    name: "links",
    scan(_file, { indicators: { urls, domains, addresses } }) {
      const links = urls.flatMap((url) => lists.checkUrl(url).map((sign) => asLink(sign, url)));
      const linked = new Set(urls.filter((url) => URL.canParse(url)).map((url) => hostOf(new URL(url))));
      const named = [...domains, ...addresses].filter((host) => !linked.has(host));
      const mentions = named.flatMap((host) => lists.checkHost(host).map(asMention));
      return [...links, ...mentions];
    },
  };
}

function asLink(sign: Sign, url: string): Sign {
  const reason = sign.reason.replace(/^This (.+?) is on/, "It holds a link whose $1 is on");
  return { ...sign, reason, evidence: url.slice(0, 300) };
}

function asMention(sign: Sign): Sign {
  const reason = sign.reason.replace(/^This (.+?) is on/, "It names a $1 that is on");
  return { ...sign, reason, level: Math.min(sign.level, MENTION_LEVEL) };
}
