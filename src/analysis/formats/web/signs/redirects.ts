// A page or picture whose purpose is to open another address, which gets that address past a mail filter.
import { getDomain } from "tldts";
import { shorten } from "../../../../format.ts";
import type { Sign } from "../../../report.ts";
import type { Sample } from "../../../sample.ts";
import { aboutOf } from "../../../url/about.ts";
import { opened } from "../../../url/written.ts";
import { type Behaviour, isAmongSources, isBare } from "../behaviour.ts";
import type { Page } from "../page.ts";

const LEAVES = /\blocation(?:\.href)? ?=[^=]|\blocation\.(?:replace|assign)\(/;
/** A chart that one can click on has far more code than a picture that only redirects. */
const LONGEST_REDIRECT_CODE = 30_000;

/** Whether the file holds the address's site in no form that a filter or a person would find. */
export function isConcealed(file: Sample, url: URL): boolean {
  const site = getDomain(url.hostname) ?? url.hostname;
  return !site.includes("xn--") && !file.once(lowerCaseText).includes(site);
}

const lowerCaseText = (file: Sample): string => file.text.toLowerCase().replaceAll("\\.", ".");

export function redirectSigns(file: Sample, page: Page, { redirects }: Behaviour, code: string): Sign[] {
  const signs = new Map<string, Sign>();
  for (const { address, isUnasked } of redirects) {
    const url = opened(address);
    const sign = url ? signFor(file, page, url, isUnasked) : isUnasked && isBare(page) && HIDDEN;
    const where = url && { evidence: shorten(aboutOf(url), 300), about: aboutOf(url) };
    if (sign) signs.set(`${sign.name} ${url?.hostname}`, { ...sign, ...where });
  }
  const framed = page.frame && !page.text.trim() && !page.isPartOfSite && opened(page.frame);
  if (framed) signs.set("frame", { ...FRAMED, evidence: shorten(aboutOf(framed), 300), about: aboutOf(framed) });
  const leaves = file.type.tag === "svg" && code.length < LONGEST_REDIRECT_CODE && LEAVES.exec(code)?.[0];
  return leaves && signs.size === 0 ? [{ ...PICTURE, evidence: leaves }] : [...signs.values()];
}

const PICTURE: Sign = {
  name: "Svg.Redirect",
  level: 55,
  technique: "T1027.017",
  reason: "This picture holds a script that sends the browser to another address.",
};

const FRAMED: Sign = {
  name: "Html.Redirect",
  level: 20,
  technique: "T1204.001",
  reason: "The page only shows another site in a frame, so the browser never displays that site's address.",
};

const HIDDEN: Sign = {
  name: "Html.HiddenRedirect",
  level: 60,
  technique: "T1027",
  reason: "The page sends the browser to an address that it keeps in disguise, so that filters do not see it.",
};

function signFor(file: Sample, page: Page, url: URL, isUnasked: boolean): Sign | undefined {
  const isHidden = isConcealed(file, url);
  if (file.type.tag === "svg") return isUnasked || isHidden ? PICTURE : undefined;
  if (isHidden) return HIDDEN;
  if (!isUnasked || page.isPartOfSite || /^(?:localhost|127\.)/.test(url.hostname)) return undefined;
  // A page that has moved says where to, for readers or for search engines.
  const isOpen =
    page.text.includes(url.hostname) || page.canonical?.includes(url.hostname) || !isBare(page) || isAmongSources(file);
  const reason = isOpen
    ? "The page sends the browser on to another site."
    : "The page has nothing to show, and only sends the browser on to another site, as a link in disguise would.";
  return { name: "Html.Redirect", level: isOpen ? 20 : 45, technique: "T1204.001", reason };
}
