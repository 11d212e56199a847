import { getDomain } from "tldts";
import { hostingOf } from "../url/signs/hosting.ts";

/** Sites where anyone can put a page, a file or a redirect under the site's own name. */
const SHARED_SITES = new Set(
  `1drv.ms adobe.com amazon.com apple.com archive.org azure.com bing.com bit.ly bitbucket.org blogger.com
  box.com buff.ly canva.com catbox.moe cloudflare.com cutt.ly discord.com discord.gg discordapp.com discordapp.net
  docusign.net dropbox.com dropboxusercontent.com facebook.com forms.gle github.com githubusercontent.com
  gitlab.com gofile.io goo.gl google.com googleapis.com googleusercontent.com icloud.com imgur.com instagram.com ipfs.io
  is.gd jotform.com jsdelivr.net linkedin.com linktr.ee live.com lnkd.in mediafire.com medium.com mega.nz microsoft.com
  notion.so npmjs.com office.com outlook.com ow.ly pastebin.com pypi.org qrco.de rb.gy rebrand.ly reddit.com
  sendgrid.net shorturl.at sourceforge.net t.co t.ly t.me telegra.ph telegram.org tiny.cc tinyurl.com twitter.com
  unpkg.com wa.me wetransfer.com whatsapp.com x.com yandex.ru youtu.be youtube.com zoho.com`.split(/\s+/),
);

/** Sites that give each customer a subdomain, beyond those that `hostingOf` knows. */
const PROVIDERS = new Set("amazonaws.com windows.net sharepoint.com squarespace.com typeform.com wix.com".split(" "));

/** The name that one owner holds; none for a public suffix or an IP address. */
export function siteOf(host: string): string | null {
  return getDomain(host, { allowPrivateDomains: true, extractHostname: false });
}

/** Whether unrelated people's content is served under this name, so that it says nothing about any one page. */
export function isSharedHost(host: string): boolean {
  if (siteOf(host) === null || SHARED_SITES.has(getDomain(host, { extractHostname: false }) ?? "")) return true;
  const name = host.replace(/^www\./, "");
  return PROVIDERS.has(name) || hostingOf(`customer.${name}`)?.provider === name;
}

/** The names whose popularity speaks for this host. */
export function namesVouchingFor(host: string): string[] {
  return [host, host.replace(/^www\./, "")];
}
