import ipaddr from "ipaddr.js";
import { byteSize, custom, integer, optionalUrl, toggle } from "./kinds.ts";

function parseRanges(text: string): string[] {
  return text
    .split(/[\s,]+/)
    .filter(Boolean)
    .map((entry) => {
      const range = entry.includes("/") ? entry : `${entry}/${entry.includes(":") ? 128 : 32}`;
      // The short forms of IPv4 would make a slip such as 10.1/16 open another range than was meant.
      if (ipaddr.IPv4.isValidCIDRFourPartDecimal(range) || ipaddr.IPv6.isValidCIDR(range)) return range;
      throw new Error("IP addresses or ranges such as 10.1.0.0/16, separated by commas");
    });
}

export const urlSettings = {
  urlFetch: toggle("URL_FETCH", "on", "`off`: never resolve or visit a submitted URL."),
  urlFetchAllow: custom(
    "URL_FETCH_ALLOW",
    "",
    "Private or special addresses that a visit may reach all the same, such as `10.1.0.0/16, fd00::7`.",
    parseRanges,
  ),
  urlFetchSeconds: integer("URL_FETCH_TIMEOUT", 20, "Seconds for one visit, with all its redirects.", { max: 600 }),
  urlFetchMaxSize: byteSize("URL_FETCH_MAX_SIZE", "32MB", "Most bytes read in one visit, after decompression."),
  urlFetchRedirects: integer("URL_FETCH_REDIRECTS", 10, "Redirects followed in one visit.", { min: 0, max: 50 }),
  urlFetchProxy: optionalUrl("URL_FETCH_PROXY", "A proxy that visits tunnel through. They ignore `HTTPS_PROXY`.", [
    "http",
  ]),
};
