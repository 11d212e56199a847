import { getDomain } from "tldts";
import { shorten } from "../../../format.ts";
import { isPage } from "../../identify/page.ts";
import type { Inspector } from "../../readers.ts";
import type { Sign } from "../../report.ts";
import type { Sample } from "../../sample.ts";
import { findPayloads } from "../scripts/encoded/index.ts";
import { canBeOpened } from "../scripts/encoded/payload.ts";
import { usesScriptHost, windowsScriptSigns } from "../scripts/script.ts";
import { type Page, readPage } from "./page.ts";

const SAVES = /\.download\s?=|["']download["']|msSave(?:OrOpen)?Blob/;
const UNASKED = /\.click\(\)|["']click["']\]\(|msSave(?:OrOpen)?Blob|dispatchEvent\(/;
const DROP_BOX = /api\.telegram\.org\/bot|discord(?:app)?\.com\/api\/webhooks/i;
/** An application that exports files has far more code than a page that only delivers one. */
const LONGEST_DELIVERY_CODE = 30_000;

function smuggling(file: Sample, code: string): Sign[] {
  if (!SAVES.test(code) && !(UNASKED.test(code) && /<a\s[^>]{0,200}download/i.test(file.text))) return [];
  const carried = file
    .once(findPayloads)
    .find(({ bytes }) => canBeOpened(bytes) && !bytes.subarray(0, 4).includes("%PDF"));
  if (!carried || code.replace(/[\w+/=,]{60,}/g, "").length > LONGEST_DELIVERY_CODE) return [];
  const isUnasked = UNASKED.test(code);
  const isProgram = carried.bytes.toString("latin1", 0, 2) === "MZ" || /\.(?:exe|iso|img|vhd|lnk|hta)["']/i.test(code);
  return [
    {
      name: "Html.Smuggling",
      level: isUnasked && isProgram ? 80 : isUnasked ? 60 : 45,
      technique: "T1027.006",
      reason: "The page builds a file from data hidden inside it and saves it, which gets the file past mail filters.",
      evidence: `${carried.encoding}, ${carried.bytes.length} bytes, near character ${carried.at}`,
    },
  ];
}

function passwordTheft(page: Page, code: string): Sign[] {
  if (page.passwordForms.length === 0) return [];
  const technique = "T1056.003";
  const dropBox = DROP_BOX.exec(`${page.passwordForms.join(" ")} ${code}`)?.[0];
  if (dropBox) {
    const reason = "The page asks for a password and sends data to a chat channel.";
    return [{ name: "Html.PasswordToChat", level: 80, technique, reason, evidence: dropBox }];
  }
  // A site's own sign-in page, saved to disk, links to that site or loads from it.
  const related = new Set(page.urls.map((url) => getDomain(url, { allowPrivateDomains: true })));
  const action = page.passwordForms.find((target) => {
    const domain = getDomain(target, { allowPrivateDomains: true });
    return /^(?:https?:)?\/\/(?!localhost\b|127\.)/i.test(target) && (domain === null || !related.has(domain));
  });
  if (!action || page.isPartOfSite) return [];
  const reason = "The page asks for a password and sends it to a site that it has no other tie to.";
  return [{ name: "Html.PasswordFormPostsElsewhere", level: 55, technique, reason, evidence: shorten(action, 300) }];
}

function hiddenContent(file: Sample, page: Page, code: string): Sign[] {
  const signs: Sign[] = [];
  const written = /(?:document\.write|eval) ?\( ?(?:window\.)?(?:atob|unescape|decodeURIComponent) ?\(/.exec(code)?.[0];
  if (written && page.text.trim().length < 100 && code.length > 500) {
    const reason = "The page shows nothing until a script decodes it, which hides it from mail filters.";
    signs.push({ name: "Html.EncodedPage", level: 45, technique: "T1027", reason, evidence: written });
  }
  const leaves = /\blocation(?:\.href)? ?=[^=]|\blocation\.(?:replace|assign)\(/.exec(code)?.[0];
  if (leaves && file.type.tag === "svg" && code.length < LONGEST_DELIVERY_CODE) {
    const reason = "This picture holds a script that sends the browser to another address.";
    signs.push({ name: "Svg.Redirect", level: 55, technique: "T1027.017", reason, evidence: leaves });
  }
  return signs;
}

export const html: Inspector = {
  name: "html",
  accepts: (file) => file.once(isPage),
  inspect(file) {
    const page = readPage(file);
    const code = page.scripts.join("\n").trim();
    const hostSigns = page.isApplication || usesScriptHost(code) ? windowsScriptSigns(code) : [];
    const facts = {
      title: shorten(page.title.trim(), 300) || undefined,
      scripts: page.scripts.length,
      links: page.anchors.length,
      passwordForms: page.passwordForms.length,
      refreshesTo: page.refresh,
    };
    return {
      facts: { html: facts },
      tags: [...(code ? ["contains-embedded-js"] : []), ...(page.isApplication ? ["hta"] : [])],
      findings: [
        ...smuggling(file, code),
        ...passwordTheft(page, code),
        ...hiddenContent(file, page, code),
        ...hostSigns,
      ],
      urls: page.urls,
      links: page.links,
      shownText: page.text,
      ...(code ? { source: code } : {}),
    };
  },
};
