import { shorten } from "../../../format.ts";
import { isPage } from "../../identify/page.ts";
import { linksIn } from "../../links/indicators.ts";
import { Problem } from "../../problems.ts";
import type { Inspector } from "../../readers.ts";
import type { Sign } from "../../report.ts";
import { usesScriptHost, windowsScriptSigns } from "../scripts/script.ts";
import { behaviourOf, isAmongSources, isBare, linksOf } from "./behaviour.ts";
import { readPage } from "./page.ts";
import { passwordSigns } from "./signs/passwords.ts";
import { pasteSigns } from "./signs/paste.ts";
import { redirectSigns } from "./signs/redirects.ts";
import { encodedPageSigns, smugglingSigns } from "./signs/smuggling.ts";

const NOT_FOLLOWED: Sign = {
  name: "Html.ScriptNotFollowed",
  level: 20,
  reason: "The page's script is too long or too tangled to tell where it leads or what it sends.",
};

export const html: Inspector = {
  name: "html",
  accepts: (file) => file.once(isPage),
  inspect(file) {
    const page = file.once(readPage);
    const behaviour = behaviourOf(page);
    const { pages, requests, addresses, copied, isWhole } = behaviour;
    const code = page.scripts.join("\n").trim();
    const passwordForms = pages.flatMap((each) => each.passwordForms);
    // A site's or a manual's page is no attachment, and has libraries that are too large to follow.
    const isCut = !isWhole && !page.isPartOfSite;
    const facts = {
      title: shorten(page.title.trim(), 300) || undefined,
      scripts: page.scripts.length,
      links: page.anchors.length,
      passwordForms: passwordForms.length,
      refreshesTo: page.refresh,
    };
    return {
      facts: { html: facts },
      tags: [...(code ? ["contains-embedded-js"] : []), ...(page.isApplication ? ["hta"] : [])],
      findings: [
        ...smugglingSigns(file, page, code),
        ...passwordSigns(file, behaviour, code),
        ...encodedPageSigns(page, code),
        ...redirectSigns(file, page, behaviour, code),
        ...pasteSigns(behaviour, code),
        ...(page.isApplication || usesScriptHost(code) ? windowsScriptSigns(code) : []),
        ...(isCut && (isBare(page) || passwordForms.length > 0) ? [NOT_FOLLOWED] : []),
      ],
      gaps: isCut && !isAmongSources(file) ? [new Problem("limit", NOT_FOLLOWED.reason)] : [],
      urls: [
        ...pages.flatMap((each) => each.urls),
        ...passwordForms.filter((action) => action.includes("//")),
        ...requests,
        ...addresses,
        ...copied.flatMap(linksIn),
      ],
      links: linksOf(file, page, behaviour),
      shownText: pages.map(({ text }) => text).join("\n"),
      ...(code ? { source: code } : {}),
    };
  },
};
