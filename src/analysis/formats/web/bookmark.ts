// Files that are only a link: Windows' .url and .website, macOS's .webloc in XML, and a desktop entry of type Link.
import { shorten } from "../../../format.ts";
import type { Inspector } from "../../readers.ts";
import type { Sample } from "../../sample.ts";

const SECTION = /\[(?:InternetShortcut|Desktop Entry\])/i;

/** Any amount of filler may stand before the section, but only few texts hold one. */
const settingsOf = ({ text }: Sample): string => (SECTION.test(text) ? text : "");

function targetsOf(file: Sample): string[] {
  const isList = /^[ \t]*(?:\[InternetShortcut|\[Desktop Entry\])/im.test(settingsOf(file));
  const isPropertyList = file.headText.includes("<key>URL</key>") && file.headText.split("<key>").length <= 3;
  if (!isList && !isPropertyList) return [];
  const pattern = isList ? /^[ \t]*URL(?:\[\$e\])?[ \t]*=(.+)/gim : /<key>URL<\/key>\s*<string>([^<]+)/g;
  return [...file.text.matchAll(pattern)].map(([, target = ""]) => target.trim().replaceAll("&amp;", "&"));
}

export const bookmark: Inspector = {
  name: "bookmark",
  accepts: (file) => (file.type.group === "text" || file.type.group === "script") && file.once(targetsOf).length > 0,
  inspect(file) {
    const targets = file.once(targetsOf);
    return {
      facts: { bookmark: { opens: shorten(targets[0] ?? "", 2000) } },
      links: targets.map((url) => ({ url, role: "follow" })),
    };
  },
};
