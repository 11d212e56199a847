import Fastify from "fastify";
import { describe, expect, test } from "vitest";
import { requireDeclaredAccess } from "../../src/http/access.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { storeKinds } from "../support/stores.ts";
import { callRoute, furnish, routesOf, succeeding } from "./furnished.ts";

/** All that a stranger may call, assets apart. Opening another route means adding it here. */
const PUBLIC = `
  GET /healthz, GET /readyz, GET /favicon.ico, GET /, GET /api-reference, GET /api/v1/openapi.json,
  GET /login, POST /login, POST /logout, GET /signup, POST /signup, POST /api/v1/signup, POST /api/v1/login,
  GET /login/code, POST /login/code, GET /login/sso, GET /login/sso/callback, GET /login/sso/link, POST /login/sso/link,
  GET /forgot, POST /forgot, POST /api/v1/password-reset/request,
  GET /verify/:secret, POST /verify/:secret, POST /api/v1/verification,
  GET /setup/:secret, POST /setup/:secret, GET /reset/:secret, POST /reset/:secret, POST /api/v1/password-reset,
  GET /files/:hash, GET /urls/:id, GET /search, GET /api/v1/files/:hash, GET /api/v1/urls/:id,
  GET /api/v1/file_info, GET /api/v1/url_info, GET /api/v1/user_files, GET /api/v1/user_urls`;

/** Routes to what is the owner's alone, even where the file is not private. */
const OWNERS_ONLY = [
  /\/(hunts|live|live-hunts|live-hunt-results|results|keys|logins|notifications|downloads|watches)\/:id/,
  /\/(retrohunt_jobs|hunting_rulesets|hunting_notifications)\/:id/,
  /^GET .*\/(content|strings|hex|download|download_url|download\.zip)$/,
  /^GET .*\/files\/:hash\/preview\b/,
  /^DELETE .*\/(files|urls|comments)\/:\w+$|^POST \/(files|urls|comments)\/:\w+\/delete$/,
  /^PATCH .*\/comments\/:id$|\/comments\/:id\/edit$/,
  /\/files\/:hash\/(shared|share|unshare)$/,
  /\/(files|urls|comments)\/:\w+\/(delete|hide|publish)$|^PATCH .*\/(files|urls)\/:\w+$/,
];

const asksForLogin = ({ status, location }) => status === 401 || /^\/login\b/.test(location ?? "");
const readsFirst = (routes) => routes.toSorted((a, b) => Number(a.method !== "GET") - Number(b.method !== "GET"));

test("a route that declares no access stops the server", () => {
  const app = Fastify();
  requireDeclaredAccess(app);
  expect(() => app.get("/forgotten", () => "")).toThrow("GET /forgotten does not declare who may call it.");
});

describe.each(storeKinds)("on %s", (kind) => {
  test("every route, as a stranger, another member, an analyst, the owner and an administrator", async () => {
    const { server, owner, other, admin, ids } = await furnish(kind);
    const routes = readsFirst(routesOf(server, ids));
    const open = routes.filter(({ access }) => ["open", "anyone", "lookup"].includes(access));
    expect(new Set(open.filter(({ url }) => !url.startsWith("/assets/")).map(({ name }) => name))).toEqual(
      new Set(PUBLIC.trim().split(/,\s+/)),
    );

    for (const route of routes) {
      const answer = await callRoute(server, undefined, route);
      expect.soft(answer.status, route.name).toBeLessThan(500);
      // VirusTotal's API v2 refuses a missing key with 403.
      if (route.url.startsWith("/vtapi/")) expect.soft(answer.status, route.name).toBe(403);
      else if (!open.includes(route)) expect.soft(asksForLogin(answer), `stranger: ${route.name}`).toBe(true);
      else if (route.access === "lookup") expect.soft(answer.text, route.name).not.toMatch(/fileName|username/);
    }

    const signedIn = routes.filter(({ url }) => !url.endsWith("/logout"));
    const secret = uniqueText();
    await succeeding(owner.upload(secret, "secret.txt", { private: true }));
    const analyst = await server.analyst("analyst");
    const hidden = routesOf(server, { ...ids, files: hashOf(secret), seen: hashOf(secret) });
    for (const route of hidden.filter(({ path }) => path.includes(hashOf(secret)))) {
      const unknown = { ...route, path: route.path.replace(hashOf(secret), hashOf("unknown")) };
      for (const caller of [other, analyst]) {
        const [answer, usual] = [await callRoute(server, caller, route), await callRoute(server, caller, unknown)];
        expect.soft(JSON.stringify(answer).replaceAll(hashOf(secret), hashOf("unknown"))).toBe(JSON.stringify(usual));
      }
    }

    for (const route of routes.filter(({ access }) => access === "admin"))
      expect.soft((await callRoute(server, analyst, route)).status, `analyst: ${route.name}`).toBe(403);
    for (const route of signedIn.filter(({ access }) => access === "member" || access === "analyst")) {
      const isRead = route.method === "GET";
      const isOwnersOnly = OWNERS_ONLY.some((pattern) => pattern.test(route.name));
      if (!isRead && !isOwnersOnly) continue;
      const status = expect.soft((await callRoute(server, analyst, route)).status, `analyst: ${route.name}`);
      // Of what is the owner's alone, an analyst gets only the bytes and the previews.
      if (isOwnersOnly && !(isRead && /content|strings|hex|preview|\/download(?!s)/.test(route.url)))
        status.toBeOneOf([400, 403, 404]);
      else status.not.toBeOneOf([401, 403]);
    }

    // Everyone reads before anyone deletes.
    for (const isRead of [true, false]) {
      for (const [role, caller] of Object.entries({ other, owner, admin })) {
        for (const route of signedIn.filter(({ method }) => (method === "GET") === isRead)) {
          const answer = await callRoute(server, caller, route);
          const status = expect.soft(answer.status, `${role}: ${route.name}: ${answer.text.slice(0, 200)}`);
          const isOwnersOnly = OWNERS_ONLY.some((pattern) => pattern.test(route.name));
          status.toBeLessThan(500);
          if (route.access === "peer") status.toBe(401);
          else if (["admin", "analyst"].includes(route.access) && role !== "admin") status.toBe(403);
          else if (isOwnersOnly && role === "other") status.toBeOneOf([400, 403, 404]);
          else if (isOwnersOnly && role === "owner" && isRead && !/zip_files|preview\/:page/.test(route.url))
            status.toBeLessThan(400);
          // Not even an administrator may edit someone's comment, or publish their submission.
          else if (/^\/comments\/:id\/edit$|\/publish$/.test(route.url) && role === "admin")
            status.toBeOneOf([403, 404]);
          else if (isRead && !open.includes(route)) status.not.toBeOneOf([401, 403]);
        }
      }
    }
  });
});
