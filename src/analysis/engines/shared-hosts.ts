import { getDomain } from "tldts";
import { hostingOf } from "../url/signs/hosting.ts";
import { CLICK_COUNTERS, SHORTENERS } from "../url/signs/services.ts";
import { isFilterHost } from "../url/unwrap.ts";

/** Sites where anyone can put a page, a file or a redirect under the site's own name. */
const SHARED_SITES = new Set(
  `1drv.ms adobe.com amazon.com apple.com archive.org azure.com bing.com bitbucket.org blogger.com box.com
  canva.com catbox.moe cloudflare.com daum.net discord.com discord.gg discordapp.com discordapp.net docusign.net
  doubleclick.net dropbox.com dropboxusercontent.com duckduckgo.com facebook.com forms.gle github.com
  githubusercontent.com gitlab.com gofile.io google.com googleapis.com googleusercontent.com icloud.com imgur.com
  instagram.com ipfs.io jotform.com jsdelivr.net linkedin.com linktr.ee live.com mail.ru mediafire.com medium.com
  mega.nz microsoft.com naver.com notion.so npmjs.com office.com outlook.com pastebin.com pinterest.com pypi.org
  qq.com reddit.com sourceforge.net t.me telegra.ph telegram.org tiktok.com twitter.com unpkg.com vk.com wa.me
  wetransfer.com whatsapp.com x.com yahoo.com yandex.ru youtu.be youtube.com zoho.com`.split(/\s+/),
);

/** Sites that give each customer a subdomain, beyond those that `hostingOf` knows. */
const PROVIDERS = new Set("amazonaws.com windows.net sharepoint.com squarespace.com typeform.com wix.com".split(" "));

/** The name that one owner holds; none for a public suffix or an IP address. */
export function siteOf(host: string): string | null {
  return getDomain(host, { allowPrivateDomains: true, extractHostname: false });
}

/** Whether unrelated people's content is served under this name, so that it says nothing about any one page. */
export function isSharedHost(host: string): boolean {
  const domain = getDomain(host, { extractHostname: false }) ?? "";
  if (siteOf(host) === null || isFilterHost(host)) return true;
  if (SHARED_SITES.has(domain) || SHORTENERS.has(domain) || CLICK_COUNTERS.has(domain)) return true;
  const name = host.replace(/^www\./, "");
  return PROVIDERS.has(name) || hostingOf(`customer.${name}`)?.provider === name;
}

/** Labels under which a site runs its own services. Any other label may be a customer's. */
const OWN_LABEL =
  /^(?:www\d?|m|blog|news|shop|store|support|help|docs|mail|cdn\d?|static\d?|assets|media|img\d?|images?|files|api|link|links|go|click|[a-z])\./;

/** The names whose popularity speaks for this host. A popular provider does not speak for its customers. */
export function namesVouchingFor(host: string): string[] {
  const site = siteOf(host);
  return site && !hostingOf(host) && host.replace(OWN_LABEL, "") === site ? [host, site] : [host];
}
