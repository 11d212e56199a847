// A page together with what its scripts add to it.
import type { Link } from "../../readers.ts";
import type { Sample } from "../../sample.ts";
import { absolute } from "../../url/written.ts";
import { type Page, parsePage } from "./page.ts";
import { knownPart, traceScripts } from "./script/trace.ts";

export interface Behaviour {
  /** The page, then each piece that a script writes into it. */
  pages: Page[];
  /** The address is empty where it could not be worked out. */
  redirects: { address: string; isUnasked: boolean }[];
  requests: string[];
  addresses: string[];
  copied: string[];
  /** Whether every script was followed to its end. */
  isWhole: boolean;
}

const MOST_LAYERS = 5;
/** A library takes long to follow. Past this, a script is followed only in a page that may be a lure. */
const LONGEST_ROUTINE_CODE = 100_000;
const LONGEST_CODE = 4_000_000;
const FILLER = /\/\*[\s\S]*?(?:\*\/|$)|(?<=\s)\/\/.*|\s{2,}/g;
const LONGEST_BARE_TEXT = 400;

/** It has hardly anything to read: a line such as "Loading", or a form. */
export const isBare = (page: Page): boolean => page.text.replace(/\s+/g, " ").length <= LONGEST_BARE_TEXT;

function isTooLong(code: string, mayBeLure: boolean): boolean {
  if (code.length > LONGEST_CODE) return true;
  if (mayBeLure || code.length <= LONGEST_ROUTINE_CODE) return false;
  return code.replace(FILLER, "").length > LONGEST_ROUTINE_CODE;
}

export function behaviourOf(first: Page): Behaviour {
  const found: Behaviour = { pages: [first], redirects: [], requests: [], addresses: [], copied: [], isWhole: true };
  const web = (addresses: string[]) => addresses.flatMap((text) => absolute(knownPart(text) ?? "") ?? []);
  for (const page of found.pages) {
    const refresh = page.refresh && absolute(page.refresh, page.base);
    if (refresh) found.redirects.push({ address: refresh, isUnasked: true });
    const mayBeLure = isBare(page) || page.passwordForms.length > 0;
    const scripts = page.scripts.map((code) => (isTooLong(code, mayBeLure) ? "" : code));
    found.isWhole &&= scripts.every((code, at) => code === page.scripts[at]);
    if (scripts.some(Boolean)) {
      const trace = traceScripts({ ...page, scripts });
      const redirects = trace.redirects.flatMap(({ address, isUnasked }) =>
        (address ? web([address]) : [""]).map((known) => ({ address: known, isUnasked })),
      );
      found.redirects = found.redirects.concat(redirects);
      found.requests = found.requests.concat(web(trace.requests));
      found.addresses = found.addresses.concat(web(trace.addresses));
      found.copied = found.copied.concat(trace.copied);
      const markup = trace.written.join("");
      const isTooDeep = found.pages.length > MOST_LAYERS;
      if (markup && !isTooDeep) found.pages.push(parsePage(markup.slice(0, LONGEST_CODE)));
      found.isWhole &&= trace.isWhole && !isTooDeep && markup.length <= LONGEST_CODE;
    }
  }
  return found;
}

/** Whether it is among the manuals or sources of a package, by its name in its archive. */
export const isAmongSources = ({ name }: Sample): boolean => /\.(?:md|markdown|rst)$|\/.*\//i.test(name);

export function linksOf(file: Sample, page: Page, { pages, redirects }: Behaviour): Link[] {
  const targets = redirects.flatMap(({ address }): Link[] => (address ? [{ url: address, role: "follow" }] : []));
  const isReference = (page.isPartOfSite && !isBare(page)) || isAmongSources(file);
  const shown = pages.flatMap(({ links }) => links);
  return [...targets, ...(isReference ? shown.map((link) => ({ ...link, isReference })) : shown)];
}
