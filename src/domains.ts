import { domainToASCII } from "node:url";
import { parse } from "tldts";

/** A domain as people type one: also `@Example.com`, `*.example.com`, or an address at it. A bare ending is none. */
export function readDomain(typed: string): string | undefined {
  const host = typed.trim().replace(/^https?:\/\/|^.*@|^\*?\.|[./]$/gi, "");
  const domain = /[/?#\\]/.test(host) ? "" : domainToASCII(host);
  return /^(?:[a-z\d-]+\.)+[a-z][a-z\d-]+$/.test(domain) && parse(domain).domain ? domain : undefined;
}
