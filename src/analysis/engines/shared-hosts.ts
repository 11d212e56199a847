import { getDomain } from "tldts";

/** Sites where anyone can put a page, a file or a redirect under the site's own name. */
const SHARED_SITES = new Set(
  `1drv.ms adobe.com amazon.com amazonaws.com apple.com archive.org azure.com bing.com bit.ly bitbucket.org blogger.com
  box.com buff.ly canva.com catbox.moe cloudflare.com cutt.ly discord.com discord.gg discordapp.com discordapp.net
  docusign.net dropbox.com dropboxusercontent.com dweb.link facebook.com forms.gle github.com githubusercontent.com
  gitlab.com gofile.io goo.gl google.com googleapis.com googleusercontent.com icloud.com imgur.com instagram.com ipfs.io
  is.gd jotform.com jsdelivr.net linkedin.com linktr.ee live.com lnkd.in mediafire.com medium.com mega.nz microsoft.com
  notion.so npmjs.com office.com outlook.com ow.ly pastebin.com pypi.org qrco.de rb.gy rebrand.ly reddit.com
  sendgrid.net shorturl.at sourceforge.net t.co t.ly t.me telegra.ph telegram.org tiny.cc tinyurl.com twitter.com
  unpkg.com wa.me wetransfer.com whatsapp.com windows.net x.com yandex.ru youtu.be youtube.com zoho.com`.split(/\s+/),
);

/** Sites that give each customer a subdomain, and that the Public Suffix List does not name. */
const SUBDOMAIN_HOSTS = new Set(
  `000webhostapp.com glitch.me godaddysites.com jimdofree.com mystrikingly.com sharepoint.com squarespace.com tumblr.com
  typeform.com weebly.com weeblysite.com wix.com wordpress.com`.split(/\s+/),
);

/** The name that one owner holds; none for a public suffix or an IP address. */
export function siteOf(host: string): string | null {
  return getDomain(host, { allowPrivateDomains: true, extractHostname: false });
}

/** Whether unrelated people's content is served under this name, so that it says nothing about any one page. */
export function isSharedHost(host: string): boolean {
  const site = siteOf(host);
  return site === null || SHARED_SITES.has(site) || SUBDOMAIN_HOSTS.has(host.replace(/^www\./, ""));
}
