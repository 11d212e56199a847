// A sign-in page that comes as a file, and hands what is typed to someone else.
import { getDomain } from "tldts";
import { shorten } from "../../../../format.ts";
import type { Sign } from "../../../report.ts";
import type { Sample } from "../../../sample.ts";
import { aboutOf } from "../../../url/about.ts";
import { opened } from "../../../url/written.ts";
import type { Behaviour } from "../behaviour.ts";
import { isConcealed } from "./redirects.ts";

const DROP_BOX = /api\.telegram\.org\/bot|discord(?:app)?\.com\/api\/webhooks/i;
const technique = "T1056.003";

const siteOf = (url: string) => getDomain(url, { allowPrivateDomains: true });

export function passwordSigns(file: Sample, { pages, requests }: Behaviour, code: string): Sign[] {
  const forms = pages.flatMap((page) => page.passwordForms);
  if (forms.length === 0) return [];
  const dropBox = DROP_BOX.exec([...forms, ...requests, code].join(" "))?.[0];
  if (dropBox) {
    const reason = "The page asks for a password and sends data to a chat channel.";
    return [{ name: "Html.PasswordToChat", level: 80, technique, reason, evidence: dropBox }];
  }
  // A site's own sign-in page, saved to disk, links to that site or loads from it.
  const related = new Set(pages.flatMap((page) => page.urls.map(siteOf)));
  const isPartOfSite = pages.some((page) => page.isPartOfSite);
  const strangers = (targets: string[]) =>
    [...new Set(targets)].flatMap((target) => {
      const url = /^(?:https?:|wss?:)?\/\/(?!localhost\b|127\.)/i.test(target) ? opened(target) : undefined;
      if (!url) return [];
      const isTied = isPartOfSite || (siteOf(url.href) !== null && related.has(siteOf(url.href)));
      return isTied && !isConcealed(file, url) ? [] : [{ evidence: shorten(aboutOf(url), 300), about: aboutOf(url) }];
    });
  const signs = [
    ...strangers(forms).map((where) => ({ ...POSTED, ...where })),
    ...strangers(requests).map((where) => ({ ...SENT, ...where })),
  ];
  const isAlone = !isPartOfSite && forms.every((action) => action === "");
  return signs.length === 0 && isAlone ? [ASKS] : signs;
}

const POSTED: Sign = {
  name: "Html.PasswordFormPostsElsewhere",
  level: 55,
  technique,
  reason: "The page asks for a password and sends it to a site that it has no other tie to.",
};

const SENT: Sign = {
  name: "Html.PasswordSentByScript",
  level: 60,
  technique,
  reason: "The page asks for a password, and its script sends data to a site that it has no other tie to.",
};

const ASKS: Sign = {
  name: "Html.AsksForPassword",
  level: 25,
  reason: "The page asks for a password. A real sign-in page is on its own site, and does not come as a file.",
};
