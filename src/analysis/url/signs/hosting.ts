import { parse } from "tldts";

export interface Hosting {
  /** The part of the host that belongs to the service, not to its customer. */
  provider: string;
  /** `publishing` is mostly blogs and manuals, `storage` serves uploaded files, `sites` is anything else. */
  kind: "publishing" | "storage" | "sites";
}

const anyOf = (names: string) =>
  new RegExp(`(?:^|\\.)(${names.trim().split(/\s+/).join("|").replaceAll(".", "\\.")})$`);

const PUBLISHING = anyOf(`
  github.io gitlab.io bitbucket.io codeberg.page readthedocs.io readthedocs.org gitbook.io gitbooks.io sourceforge.net
  sourceforge.io wordpress.com blogspot.[a-z]{2,3}(?:.[a-z]{2})? tumblr.com substack.com hashnode.dev js.org
  neocities.org notion.site free.fr altervista.org over-blog.com hatenablog.com`);

const STORAGE = anyOf(`
  r2.dev s3(?:[-a-z0-9]*.){1,3}amazonaws.com storage.googleapis.com firebasestorage.googleapis.com core.windows.net
  digitaloceanspaces.com backblazeb2.com linodeobjects.com wasabisys.com aliyuncs.com myqcloud.com contabostorage.com
  appdomain.cloud storage.yandexcloud.net vultrobjects.com storjshare.io githubusercontent.com dropboxusercontent.com
  ipfs.io dweb.link w3s.link nftstorage.link cloudflare-ipfs.com cf-ipfs.com mypinata.cloud arweave.net`);

/** Site builders, free hosts and dynamic DNS that the Public Suffix List may not name. */
const SITES = anyOf(`
  000webhostapp.com weebly.com weeblysite.com godaddysites.com mystrikingly.com jimdofree.com jimdosite.com site123.me
  yolasite.com webnode.page webnode.com tilda.ws ucoz.net ucoz.ru webcindario.com hpage.com square.site glitch.me
  surge.sh edgeone.app wasmer.app on-fleek.app 4everland.app tiiny.site codeanyapp.com unbouncepages.com myfreesites.net
  epizy.com rf.gd infinityfreeapp.com 42web.io great-site.net byethost[0-9]*.com atwebpages.com freewebhostmost.com
  hostingersite.com mybluehost.me cprapid.com tw1.ru swtest.ru xsph.ru beget.tech cloudwaysapps.com closte.com
  myftpupload.com wpengine.com kinsta.cloud serveo.net loca.lt mooo.com ignorelist.com chickenkiller.com
  crabdance.com dns.army dns.navy dynv6.net`);

export function hostingOf(host: string): Hosting | undefined {
  const storage = STORAGE.exec(host)?.[1];
  if (storage) return { provider: storage, kind: "storage" };
  const publisher = PUBLISHING.exec(host)?.[1];
  const provider = publisher ?? SITES.exec(host)?.[1] ?? privateSuffixOf(host);
  // The service's own pages, its sign-in among them, are not a customer's.
  if (!provider || /^(?:(?:www|app|my|login|accounts?)\.)?$/.test(host.slice(0, -provider.length))) return undefined;
  return { provider, kind: publisher ? "publishing" : "sites" };
}

function privateSuffixOf(host: string): string | null {
  const parts = parse(host, { allowPrivateDomains: true, extractHostname: false, validateHostname: false });
  return parts.isPrivate ? parts.publicSuffix : null;
}
