import { percentDecode } from "../unwrap.ts";
import { type Address, type Rule, sign } from "./address.ts";
import { looksGenerated } from "./spelling.ts";

const SIGN_IN =
  /log-?[io]n|sign[-_]?in|verif|webscr|passw|\b(?:o?auth\d?|otp\d?|sso|owa|webmail|wallet|billing|payment|pay|confirm\w*|secure|appeal|unlock|validat\w+|onlinebanking)\b/;
const PAGE = /\.(?:php\d?|s?html?|aspx?)$/;
/** Where WordPress, Joomla, Drupal and certificate tools keep code and uploads, not pages for visitors. */
const CMS_FOLDER =
  /\/(?:wp-(?:content|includes|admin)|\.well-known|components\/com_\w+|modules\/mod_\w+|sites\/(?:default|all)\/(?:files|modules|themes|libraries)|administrator\/components)\//;
/** What those folders hold by design. */
const CMS_OWN = /\/wp-admin\/(?:network\/)?(?:[\w-]+\.php)?$|\/\.well-known\/(?:acme-challenge\/)?[\w-]+$/;
const ASSET_FOLDER =
  /\/(?:css|js|fonts?|images?|img|includes?|inc|plugins|themes|templates|components|vendor|cache|te?mp|logs|\.[\w.]+)\//;

const PROGRAM = /\.(?:exe|msi|msix|appx|dll|apk|jar|dmg|pkg|bat|cmd|ps1|elf|iso)$/;
const BAIT_PROGRAM = /\.(?:scr|pif|hta|vbs|vbe|jse|wsf|lnk|cpl|xll)$/;
const DOCUMENT_ENDING = /\.(?:pdf|docx?|xlsx?|pptx?|txt|rtf|jpe?g|png|mp4)[ _.]{0,200}\.\w+$/;

function signInWord({ path }: Address): string | undefined {
  const short = path.split("/").filter((segment) => segment.split(/[-_ +]/).length <= 3);
  return SIGN_IN.exec(short.join("/").replaceAll("_", "-"))?.[0];
}

const isPage = ({ file }: Address) => PAGE.test(file) || !file.includes(".");

export const signInPage: Rule = (address) => {
  const { hosting, path, file } = address;
  const word = isPage(address) && signInWord(address);
  if (!word) return undefined;
  if (hosting && (hosting.kind !== "publishing" || SIGN_IN.test(path.split("/").slice(0, 3).join("/")))) {
    const reason = "It looks like a sign-in or payment page, on a service where anyone can publish.";
    return sign("SignInOnFreeHosting", 55, reason, `${word} on ${hosting.provider}`, "T1566.002");
  }
  const level = /\.(?:php|html?)$/.test(file) && path.split("/").length > 3 ? 25 : 15;
  return sign("SignInPath", level, "Its path speaks of signing in or paying, so check whose site it is.", word);
};

export const misplacedPage: Rule = (address) => {
  const { path, file, hosting } = address;
  if (hosting?.kind === "storage" && /\.s?html?$/.test(file)) {
    const reason = "It is a web page served straight from file storage, a common way to borrow a trusted host.";
    return sign("PageInStorage", 40, reason, `${file} on ${hosting.provider}`);
  }
  if (!isPage(address)) return undefined;
  const folder = CMS_FOLDER.exec(path)?.[0];
  if (folder && !CMS_OWN.test(path)) {
    const what = signInWord(address) ? "a sign-in page" : "a page";
    const reason = `It is ${what} inside a content system's own folders, where intruders plant theirs.`;
    return sign("PageInCmsFolder", signInWord(address) ? 60 : 45, reason, folder, "T1584.004");
  }
  const assets = ASSET_FOLDER.exec(path)?.[0];
  if (!assets) return undefined;
  return sign("PageAmongAssets", 30, "It is a page in a folder meant for a site's images, styles or code.", assets);
};

export const programLink: Rule = ({ file, isIp }) => {
  const isProgram = PROGRAM.test(file) || (isIp && /\.(?:sh|bin|arm\d?|mips|mpsl|x86)$/.test(file));
  if (!isProgram && !BAIT_PROGRAM.test(file)) return undefined;
  if (DOCUMENT_ENDING.test(file)) {
    return sign("DisguisedProgram", 65, "It downloads a program that is named like a document.", file, "T1036.007");
  }
  if (!isProgram) {
    const reason = "It downloads a kind of file that runs when opened and that software is not normally shipped as.";
    return sign("ProgramLink", 50, reason, file, "T1204.002");
  }
  const reason = "It downloads a program directly; run it only if you trust the site.";
  return sign("ProgramLink", 20, reason, file);
};

export const victimAddress: Rule = ({ url }) => {
  const tail = percentDecode((url.search + url.hash).slice(0, 2000));
  const found = /[?&](?:e?mail|login|userid)=?(?:&|$)|[=#][\w.+-]{1,64}@[\w-]+\.\w/i.exec(tail)?.[0];
  if (!found) return undefined;
  const reason = "It has a place for the reader's e-mail address, which fake sign-in pages use to fill in their form.";
  return sign("EmailInLink", 25, reason, found.replace(/[\w.+-]+@.*/, "…@…"));
};

export const randomPath: Rule = ({ url }) => {
  const segments = url.pathname.slice(0, 2000).split("/");
  const random = segments.map((segment) => segment.replace(PAGE, "").toLowerCase()).find(looksGenerated);
  if (!random) return undefined;
  return sign(
    "RandomPath",
    15,
    "Part of its path is random, as in links made anew for each campaign or reader.",
    random,
  );
};

export const addressInPath: Rule = ({ path, domain }) => {
  const shown = /\/((?:[a-z\d-]{1,63}\.){1,4}(?:com|net|gov|co\.uk|com\.\w\w))(?:\/|$)/.exec(path)?.[1];
  // Archives and proxies carry a whole address, scheme and all.
  if (!shown || shown.endsWith(domain) || /https?:/.test(path)) return undefined;
  return sign("AddressInPath", 20, "A folder is named like another site, which a reader may take for the host.", shown);
};

export const kitLayout: Rule = ({ path, file, hosting }) => {
  const doubled = /\/([^/]{2,40})\/\1(?:\/|$)/.exec(path)?.[0];
  if (doubled) {
    const reason = "A folder holds another of the same name, as when a kit's archive is unpacked on a server.";
    return sign("DoubledFolder", 20, reason, doubled);
  }
  if (hosting?.kind === "publishing" || !/^[\w-]{1,16}\.(?:php|html?)$/.test(file)) return undefined;
  const reason = "It points at a single script or page file, as ready-made kits do.";
  return sign("LoosePage", file.endsWith(".php") && path !== `/${file}` ? 15 : 10, reason, file);
};
