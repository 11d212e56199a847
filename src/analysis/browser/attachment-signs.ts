// What a file's behaviour in the browser says about it. Names are those of the reader that infers the same from its text.
import { shorten } from "../../format.ts";
import type { Sign } from "../report.ts";
import type { Sample } from "../sample.ts";
import { aboutOf } from "../url/about.ts";
import { readAddress } from "../url/signs/address.ts";
import { BUILT_IN_BRANDS } from "../url/signs/brands.ts";
import { isEstablished } from "../url/signs/impersonation.ts";
import { brandAbove } from "./brand.ts";
import type { Sighting } from "./sighting.ts";

const ORDINARY_SCHEMES = /^(?:https?|wss?|mailto|tel|sms|callto|webcal):$/;
const EXPORTS = /\.(?:csv|tsv|txt|log|json|xml|md|ics|vcf|png|jpe?g|gif|webp|pdf|xlsx|docx|pptx)$/i;
const PROGRAMS = /\.(?:exe|dll|scr|msi|iso|img|vhdx?|lnk|hta|js|jse|vbs|wsf|bat|cmd|ps1)$/i;
/** A report or an application has more to read than a page that is only there to be clicked. */
const LONGEST_BAIT = 1000;
const MAX_SIGNS_OF_A_KIND = 5;

export function attachmentSigns(file: Sample, sighting: Sighting): Sign[] {
  const source = file.text.toLowerCase();
  const isBait = (sighting.shown?.text.length ?? 0) < LONGEST_BAIT;
  const attempts = sighting.attempts
    .filter(({ url }) => URL.canParse(url))
    .map((attempt) => ({ ...attempt, url: new URL(attempt.url) }))
    .map((attempt) => ({ ...attempt, isHidden: !source.includes(attempt.url.hostname) }));
  const sendings = attempts.filter(({ carriesPassword }) => carriesPassword);
  const departures = attempts.filter(({ purpose, carriesPassword }) => purpose === "page" && !carriesPassword);
  const isOwnSignIn = sendings.length > 0 && sendings.every(({ url }) => isEstablished(readAddress(url)));
  return [
    departures.flatMap((attempt) => departureSigns(attempt, file.type.tag === "svg", isBait)),
    sendings.filter(({ isHidden }) => isHidden).map(({ url }) => passwordSent(url)),
    sighting.downloads.flatMap((download) => savingSigns(download, isBait)),
    isOwnSignIn ? [] : passwordSigns(sighting),
  ].flatMap((signs) => signs.sort((a, b) => b.level - a.level).slice(0, MAX_SIGNS_OF_A_KIND));
}

const concerning = (url: URL) => ({ evidence: shorten(url.href, 300), about: aboutOf(url) });

function departureSigns(
  { url, isHidden, isUnasked }: { url: URL; isHidden: boolean; isUnasked: boolean },
  isPicture: boolean,
  isBait: boolean,
): Sign[] {
  const evidence = shorten(url.href, 300);
  if (!ORDINARY_SCHEMES.test(url.protocol)) {
    const reason = "When opened, the page hands an address to another program on the computer.";
    return [{ name: "Html.StartsProgram", level: isUnasked ? 55 : 30, technique: "T1204.001", reason, evidence }];
  }
  if (!url.protocol.startsWith("http")) return [];
  if (isHidden && (isUnasked || isBait)) {
    const reason = "When opened, the page sent the browser to an address that it keeps in disguise.";
    return [
      { name: "Html.HiddenRedirect", level: isUnasked ? 60 : 45, technique: "T1027", reason, ...concerning(url) },
    ];
  }
  if (!isUnasked) return [];
  const reason = `When opened, the ${isPicture ? "picture" : "page"} sent the browser to another address.`;
  return isPicture
    ? [{ name: "Svg.Redirect", level: 55, technique: "T1027.017", reason, ...concerning(url) }]
    : [{ name: "Html.Redirect", level: 20, technique: "T1204.001", reason, ...concerning(url) }];
}

function passwordSent(url: URL): Sign {
  const reason = "A password that was typed into the page was sent to an address that it keeps in disguise.";
  return { name: "Html.PasswordSentByScript", level: 65, technique: "T1056.003", reason, ...concerning(url) };
}

function savingSigns({ name, bytes, isUnasked }: Sighting["downloads"][number], isBait: boolean): Sign[] {
  const isProgram = PROGRAMS.test(name) || bytes.toString("latin1", 0, 2) === "MZ";
  const evidence = `${shorten(name, 200)}, ${bytes.length} bytes`;
  if (!isProgram && (EXPORTS.test(name) || !(isUnasked || isBait))) {
    const reason = "The page saved a file without being asked.";
    return isUnasked ? [{ name: "Html.SavesFile", level: 30, reason, evidence }] : [];
  }
  const level = isUnasked && isProgram ? 80 : isUnasked || isProgram ? 60 : 45;
  const reason = "When opened, the page built a file and saved it, which gets the file past mail filters.";
  return [{ name: "Html.Smuggling", level, technique: "T1027.006", reason, evidence }];
}

function passwordSigns({ passwordForms }: Sighting): Sign[] {
  const claim = passwordForms.map((form) => brandAbove(form, BUILT_IN_BRANDS)).find(Boolean);
  if (claim) {
    const reason = `The page asks for a password in the name of ${claim.brand}, whose sign-in does not come as a file.`;
    return [{ name: "Html.PasswordUnderBrand", level: 60, technique: "T1056.003", reason, evidence: claim.label }];
  }
  const reason = "When opened, the page asks for a password. A real sign-in page does not come as a file.";
  return passwordForms.some(({ isVisible }) => isVisible) ? [{ name: "Html.AsksForPassword", level: 25, reason }] : [];
}
