import { isIPv4 } from "node:net";
import { shorten } from "../../format.ts";
import type { Sign } from "../report.ts";
import { hostOf, InvalidUrl, readUrl } from "./parse.ts";

/** Signs that only the typed spelling shows. Text that is no address has none. */
export function inspectTyped(typed: string): Sign[] {
  try {
    const { url, spelling } = readUrl(typed);
    return inspectSpelling(spelling, url);
  } catch (error) {
    if (error instanceof InvalidUrl) return [];
    throw error;
  }
}

/** Compares the host as `spelling` writes it with the host of `url`, which was parsed from it. */
export function inspectSpelling(spelling: string, url: URL): Sign[] {
  const authority = /^(?:https?:[/\\]*|[/\\]{2,})([^/?#\\]*)/i.exec(spelling.replace(/[\t\r\n]/g, ""))?.[1];
  if (!authority) return [];
  const written = authority.slice(authority.lastIndexOf("@") + 1).replace(/\.?(?::\d*)?$/, "");
  const host = hostOf(url);
  if (written.toLowerCase() === host) return [];
  const evidence = `${shorten(written, 200)} is ${host}`;
  if (isIPv4(host)) {
    const reason = "Its host is an IP address written so that people and filters do not recognise it.";
    return [{ name: "Url.DisguisedIpAddress", level: 60, reason, evidence, technique: "T1027" }];
  }
  if (/%[2-7][\da-f]|[\u00ad\u200b\u2060\u2460-\u24ff\u{1d400}-\u{1d7ff}]/iu.test(written)) {
    const reason =
      "Its host name is written with escapes, invisible or decorated letters, which hides it from filters.";
    return [{ name: "Url.DisguisedHost", level: 50, reason, evidence, technique: "T1027" }];
  }
  return [];
}
