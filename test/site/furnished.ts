// An installation in which every feature has been used, and an address for each of its routes.
import { expect } from "vitest";
import { attachment, eml, lnk, textPart } from "../analysis/content/build.ts";
import { xlsm } from "../analysis/office/samples.ts";
import { pdf } from "../analysis/pdf/build.ts";
import { pe, versionResource } from "../analysis/programs/build.ts";
import { hunt, idle } from "../hunts/support.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { eicar } from "../support/eicar.ts";
import { ruleFor, serve } from "../support/intel.ts";
import { startServer } from "../support/server.ts";
import { buildZip } from "../support/zip.ts";

export const DOMAIN = "files.example.com";
const PEER_KEY = "the-peer-key-of-these-tests";
export const RULES = ruleFor("Common", "A harmless note");

export async function succeeding(call) {
  const { status, body } = await call;
  expect(status, JSON.stringify(body)).toBe(200);
  return body;
}

function bundle(text) {
  const headers = `From: =?utf-8?b?${btoa(text("sender"))}?= <ann@sender.example>`;
  return buildZip({
    [`${text("innerName")}.com`]: eicar(),
    "note.txt": `A harmless note about https://${DOMAIN}/a from 127.0.0.1:80`,
    "mail.eml": eml([textPart("Hello"), attachment(uniqueText())], { headers }),
    "book.xlsm": xlsm({ Module1: `Sub Auto_Open()\n' ${text("macro")}\nEnd Sub` }),
    "tool.exe": pe({ resources: [versionResource(text("company"))] }),
    "open.lnk": lnk("C:\\Windows\\System32\\cmd.exe", `/c echo ${text("arguments")}`),
    "form.pdf": pdf(`/OpenAction << /S /JavaScript /JS (app.alert\\(1\\) // ${text("script")}) >>`),
    "marked.txt": "a marked line",
  });
}

/** `text(field)` is what goes into each field that a user, a sample, a site or a peer controls. */
export async function furnish(kind, text = (field) => field) {
  const site = await serve({
    "*": (_request, response) => {
      const title = text("title").replaceAll("<", "&lt;");
      response.writeHead(200, { "content-type": "text/html" }).end(`<!doctype html><title>${title}</title><p>Hello`);
    },
  });
  // Every URL here is that server's, by its address, so nothing is resolved.
  const server = await startServer(kind, { PEER_KEY, URL_FETCH: "on", URL_FETCH_ALLOW: "127.0.0.1", NO_PROXY: "*" });
  const owner = await server.member(text("username"));
  const [other, admin, spare] = [await server.member("other"), await server.admin("admin"), await server.member()];

  const { profileId } = await succeeding(owner.patch("/account", { name: text("name"), desc: text("desc") }));
  const key = await succeeding(owner.post("/keys", { name: text("keyName") }));
  const meta = `description = ${JSON.stringify(text("ruleDescription"))} author = ${JSON.stringify(text("ruleAuthor"))}`;
  await succeeding(admin.put("/admin/rules/ours", { source: ruleFor("Ours", "a marked line", meta) }));
  await succeeding(admin.put("/admin/switched-off/Noisy", { reason: text("offReason") }));
  await succeeding(admin.post("/admin/allowed", { value: "allowed.example.com", reason: text("allowReason") }));
  const source = await succeeding(admin.post("/admin/sources", { url: `${site.url}/list`, name: text("sourceName") }));
  const list = Buffer.from(`${hashOf("listed")}\n${text("badLine")}\n`);
  const raw = { "content-type": "application/octet-stream" };
  await succeeding(admin.call("POST", "/admin/sources/import?name=list.txt", list, raw));
  const live = await succeeding(owner.post("/live-hunts", { rules: RULES, name: text("liveHuntName") }));

  const watch = await succeeding(owner.post("/watches", { text: DOMAIN, name: text("watchName") }));
  const chat = { kind: "slack", url: `${site.url}/chat`, name: text("chatName"), events: ["decision.withdrawn"] };
  const destination = await succeeding(admin.post("/admin/destinations", chat));

  const bytes = bundle(text);
  const name = new URLSearchParams({ name: text("fileName").padEnd(300, "x"), wait: 100 });
  const file = await succeeding(owner.call("POST", `/files?${name}`, bytes, raw));
  await succeeding(owner.upload(uniqueText(text("content"))));
  const url = await succeeding(owner.submitUrl(`${site.url}/?${text("url")}`));
  const subjects = [`/files/${file.sha256}`, `/urls/${url.id}`, `/domains/${DOMAIN}`, "/addresses/127.0.0.1"];
  let comment;
  for (const subject of subjects) {
    comment = await succeeding(owner.post(`${subject}/comments`, { text: text("comment") }));
    await succeeding(owner.post(`${subject}/tags`, { tags: ["ours"] }));
    await succeeding(owner.put(`${subject}/vote`, { verdict: "malicious" }));
  }
  await succeeding(owner.post(`/files/${file.sha256}/review`, { note: text("reviewNote") }));
  await succeeding(admin.put(`/urls/${url.id}/decision`, { verdict: "malicious", reason: text("decisionReason") }));
  const past = await hunt(owner, `// ${text("huntRules")}\n${RULES}`, { name: text("huntName") });

  const partner = await startServer("sqlite", { PEER_KEY });
  const colleague = await partner.member();
  const offer = new URLSearchParams({ name: text("offerName"), wait: 100 });
  const offered = await succeeding(colleague.call("POST", `/files?${offer}`, uniqueText(), raw));
  await succeeding(colleague.put(`/files/${offered.sha256}/shared`));
  await succeeding(owner.put(`/files/${file.sha256}/shared`));
  const peer = await succeeding(admin.post("/peers", { url: partner.url, name: text("peerName") }));
  const { download } = await succeeding(owner.post("/downloads?wait=100", { hash: offered.sha256 }));
  await idle(server);

  const first = async (path) => (await succeeding(owner.get(path))).items[0].id;
  /** By the path segment before the parameter. */
  const ids = {
    files: file.sha256,
    seen: file.sha256,
    inside: "0",
    chunks: "0",
    tags: "ours",
    urls: url.id,
    domains: DOMAIN,
    addresses: "127.0.0.1",
    ip_addresses: "127.0.0.1",
    comments: comment.id,
    people: profileId,
    hunts: past.id,
    retrohunt_jobs: past.id,
    watches: watch.id,
    destinations: destination.id,
    live: live.id,
    "live-hunts": live.id,
    hunting_rulesets: live.id,
    keys: key.id,
    rules: "ours",
    "switched-off": "Noisy",
    allowed: "allowed.example.com",
    sources: source.id,
    peers: peer.id,
    downloads: download.id,
    notifications: await first("/notifications"),
    users: (await succeeding(spare.get("/account"))).profileId,
  };
  ids.results = ids["live-hunt-results"] = ids.hunting_notifications = await first(`/live-hunts/${live.id}/results`);
  return { server, site, owner, other, admin, ids, bytes };
}

/** Every route, with a `path` to call it by. An id that `ids` lacks is one that does not exist. */
export function routesOf(server, ids) {
  const fill = (_match, before) => `/${before}/${encodeURIComponent(ids[before] ?? "0")}`;
  return server.app.declaredRoutes
    .flatMap((route) => route.method.split(",").map((method) => ({ ...route, method })))
    .filter(({ method }) => method !== "HEAD")
    .map((route) => ({
      ...route,
      name: `${route.method} ${route.url}`,
      path: route.url.replace(/\/([\w-]+)\/:\w+/g, fill),
      isPage: !/^\/(api\/|vtapi\/|assets\/|metrics|healthz|readyz|favicon)/.test(route.url),
    }));
}

/** Calls a route as its clients do: a page with the cookie and the form's token, an API with the key. */
export async function callRoute(server, caller, { method, path, isPage }) {
  const token = caller?.token ?? "";
  const cookie = token ? `lazaret_login=${token}` : "lazaret_visitor=visitor";
  const form = new URLSearchParams({ _csrf: hashOf(`form:${token || "visitor"}`) });
  const isV2 = path.startsWith("/vtapi/");
  const query = isV2 ? `${path.includes("?") ? "&" : "?"}apikey=${token}` : "";
  const response = await fetch(server.url + path + query, {
    method,
    redirect: "manual",
    headers: isPage ? { cookie } : { "x-apikey": token },
    body: isPage && method === "POST" ? form : undefined,
  });
  const { status, headers } = response;
  return { status, location: headers.get("location"), type: headers.get("content-type"), text: await response.text() };
}
