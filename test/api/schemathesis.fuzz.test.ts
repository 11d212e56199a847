import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { Socket } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { routeGroups } from "../../src/api/v1/routes.ts";
import { createClient } from "../../src/client/index.ts";
import { uniqueText } from "../support/api.ts";
import { eicar } from "../support/eicar.ts";
import { temporaryFolder } from "../support/folders.ts";
import { serve } from "../support/intel.ts";
import { lacksPrograms } from "../support/needs.ts";
import { PASSWORD, startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";

/** For a longer or a different search than CI's. */
const { FUZZ_SEED = "1", FUZZ_EXAMPLES = "6" } = process.env;

const CHECKS = [
  "not_a_server_error",
  "status_code_conformance",
  "content_type_conformance",
  "response_headers_conformance",
  "response_schema_conformance",
];
const RULE = 'rule marker { strings: $a = "MARKER" condition: $a }';
const ROUTES = Object.values(routeGroups).flatMap((group) => Object.entries(group));

/**
 * The second round takes away what the first asks about, and adds peers, which no later route may ask. A made-up
 * destination would be sent whatever happens after it.
 */
function roundOf([name, { method }]) {
  if (name === "addDestination") return 3;
  return method === "DELETE" || /^(delete|addPeer|changePolicy|addAllowance)/.test(name) ? 2 : 1;
}

/** The server runs in this process, so whatever address it is fed, this stops it before a look-up or a connection. */
function confineTo(...urls) {
  const own = urls.flatMap((url) => (url ? new URL(url).host : []));
  const stopped = [];
  const { connect } = Socket.prototype;
  const spy = vi.spyOn(Socket.prototype, "connect").mockImplementation(function (...args) {
    const [{ host, port }] = args.flat();
    if (own.includes(`${host}:${port}`)) return connect.apply(this, args);
    stopped.push(`${host}:${port}`);
    return this.destroy(new Error("This test connects to nothing else"));
  });
  onTestFinished(() => spy.mockRestore());
  return stopped;
}

/** Real things to ask about, by path, since a random hash or id only ever meets a 404. */
async function furnish(server, member) {
  const clientOf = ({ token }) => createClient({ baseUrl: server.url, token });
  const [api, keeper, other] = [member, await server.admin("keeper"), await server.member("other")].map(clientOf);
  const live = await api.createLiveHunt({ name: "Markers", rules: RULE });
  const file = buildZip({ "test.com": eicar(), "note.txt": "MARKER https://site.example/a http://192.0.2.1/" });
  const { sha256, sha512 } = await api.submitFile({ file, name: "bundle.zip", wait: 100 });
  const url = await api.submitUrl({ url: "https://site.example/a", wait: 100 });
  const hunt = await api.startHunt({ name: "Markers", rules: RULE });
  const comment = await api.addFileComment({ hash: sha256, text: "A #test" });
  const { profileId } = await other.getAccount();
  // The server is its own peer.
  const peer = await keeper.addPeer({ url: server.url });
  const { sha256: offered } = await keeper.submitFile({ file: uniqueText(), wait: 100 });
  await keeper.shareFile({ hash: offered });
  const { download } = await api.fetchFromPeers({ hash: offered, wait: 100 });
  await expect.poll(async () => (await api.listNotifications()).items, { timeout: 100_000 }).not.toEqual([]);
  const source = await keeper.importSource({ file: Buffer.from("listed.example\n"), name: "list.txt" });
  await api.addFileTags({ hash: sha256, tags: ["test"] });
  const watch = await api.createWatch({ name: "Watched", text: "watched.example" });
  const destination = await keeper.addDestination({ kind: "slack", url: `${server.url}/chat` });
  const spareFile = await api.submitFile({ file: uniqueText(), wait: 100 });
  const spareUrl = await api.submitUrl({ url: "https://spare.example/", wait: 100 });
  return {
    ".": {
      "path.hash": sha256,
      "path.profileId": profileId,
      "path.tag": "test",
      "path.page": 1,
      "query.q": "bundle",
      "query.fileSHA512Digest": sha512,
      "body.fileSHA512Digest": spareFile.sha512,
      "body.hash": offered,
      "query.urlAddress": url.url,
      "body.urlAddress": spareUrl.url,
      "body.url": url.url,
      "body.userEmail": member.email,
      "body.rules": RULE,
      "body.source": RULE,
      "body.verdict": "harmless",
      "body.tags[*]": "test",
      "body.urls": url.url,
      "body.reason": "A test",
    },
    "^/signup|^/admin/users$": { "body.userEmail": "new@example.test", "body.password": PASSWORD },
    "^/login": { "body.password": PASSWORD },
    "^/urls/": { "path.id": url.id },
    "^/hunts/": { "path.id": hunt.id },
    "^/live-hunts/": { "path.id": live.id },
    "^/live-hunt-results/": { "path.id": (await api.listLiveHuntResults({ id: live.id })).items[0].id },
    "^/notifications/": { "path.id": (await api.listNotifications()).items[0].id },
    "^/comments/": { "path.id": comment.id },
    "^/keys/": { "path.id": (await api.createKey({ name: "Spare" })).id },
    "^/(indicators|watches)": { "path.id": watch.id, "body.text": "site.example" },
    "^/domains/": { "path.name": "site.example" },
    "^/addresses/": { "path.name": "192.0.2.1" },
    "^/peers": { "path.id": peer.id, "body.url": server.url },
    "^/downloads/": { "path.id": download.id },
    "^/admin/users/": { "path.id": profileId },
    "^/admin/destinations": { "path.id": destination.id, "body.url": `${server.url}/chat` },
    "^/admin/sources/": { "path.id": source.id },
    "^/admin/(rules|switched-off)/": { "path.name": "marker" },
    "^/admin/org-domains/": { "path.domain": "own.example" },
    "^/admin/allowed": { "path.value": "allowed.example", "body.value": "allowed.example" },
  };
}

const signedInAs = ({ token }) => `headers = { Authorization = "Bearer ${token}" }`;

async function configFor(server, member) {
  const dictionaries = [];
  function mostly(value) {
    const name = `d${dictionaries.length}`;
    dictionaries.push(`[dictionaries.${name}]`, `values = ${JSON.stringify([String(value)])}`);
    return `{ dictionary = "${name}", probability = 0.8 }`;
  }
  const bind = (values) => Object.entries(values).map(([name, value]) => `"${name}" = ${mostly(value)}`);
  const forPaths = (paths, ...more) => ["[[operations]]", `include-path-regex = "${paths}"`, ...more];
  const { ".": everywhere, ...byPath } = await furnish(server, member);
  const [leaving, deleted] = [await server.member("leaving"), await server.member("deleted")];
  const lines = [
    signedInAs(member),
    "[phases.coverage]\nunexpected-methods = []",
    ...["[parameters]", ...bind(everywhere)],
    ...Object.entries(byPath).flatMap(([paths, values]) => forPaths(paths, "[operations.parameters]", ...bind(values))),
    // These two end the login that calls them.
    ...forPaths("^/logout", signedInAs(leaving)),
    ...forPaths("^/delete_user", signedInAs(deleted), "[operations.parameters]"),
    ...bind({ "body.userEmail": deleted.email }),
  ];
  return [...lines, ...dictionaries].join("\n");
}

/** The statuses that each operation answers with from now on. */
function recordStatuses(server) {
  const statuses = new Map(ROUTES.map(([name]) => [name, []]));
  const patterns = ROUTES.map(([name, { method, path }]) => [
    name,
    new RegExp(`^${method} /api/v1${path.replace(/:\w+/g, "[^/?]+")}(\\?|$)`),
  ]);
  server.app.server.on("request", ({ method, url }, response) => {
    const [name] = patterns.find(([, pattern]) => pattern.test(`${method} ${url}`)) ?? [];
    response.on("finish", () => statuses.get(name)?.push(response.statusCode));
  });
  return statuses;
}

async function schemathesis(server, cwd, phases, routes) {
  const args = [
    ...["run", `${server.url}/api/v1/openapi.json`, "--checks", CHECKS.join(), "--phases", phases],
    ...["--seed", FUZZ_SEED, "--max-examples", FUZZ_EXAMPLES, "--no-shrink", "--no-color", "--warnings", "off"],
    ...["--max-redirects", "0", "--request-timeout", "320", "--suppress-health-check", "all"],
    ...["--generation-database", "none", "--generation-with-security-parameters", "false"],
    ...routes.flatMap(([name]) => ["--include-operation-id", name]),
  ];
  const child = spawn("schemathesis", args, { cwd, env: { PATH: process.env.PATH, HOME: cwd } });
  const [output, errors, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
  if (process.env.FUZZ_SEED) console.log(output);
  expect.soft(code, output + errors).toBe(0);
}

it("keeps the server under test from reaching a peer that it is given", async () => {
  const [server, peer] = [await startServer(), await serve({})];
  const stopped = confineTo(server.url);
  const admin = await server.admin();
  await admin.post("/peers", { url: peer.url, key: "any" });
  await admin.get("/peers");
  expect(new Set(stopped)).toEqual(new Set([new URL(peer.url).host]));
  expect(peer.requests).toEqual([]);
});

describe.skipIf(lacksPrograms("Schemathesis", "schemathesis"))("Schemathesis", { timeout: 1_800_000 }, () => {
  // Boundary values meet the same validation whoever sends them, so one run of those is enough.
  it.each([
    ["admin", storeKinds.at(-1), "coverage,fuzzing"],
    ["member", "sqlite", "fuzzing"],
  ])("finds no 5xx and no answer outside the document, as %s on %s", async (role, kind, phases) => {
    const server = await startServer(kind, { FEEDS: "off", URL_FETCH: "off", PEER_KEY: "a key for this test alone" });
    const stopped = confineTo(server.url, server.env.MONGODB_URL);
    const member = await server[role]("fuzzer");
    const cwd = temporaryFolder();
    writeFileSync(join(cwd, "schemathesis.toml"), await configFor(server, member));
    const statuses = recordStatuses(server);
    for (const round of [1, 2, 3]) {
      await schemathesis(
        server,
        cwd,
        phases,
        ROUTES.filter((route) => roundOf(route) === round),
      );
    }

    expect(stopped, "attempts to reach another address").toEqual([]);
    const namesOf = (routes, test) => routes.map(([name]) => name).filter((name) => test(statuses.get(name)));
    expect(
      namesOf(ROUTES, (seen) => seen.length === 0),
      "operations never called",
    ).toEqual([]);
    // A run that had lost its login, or met only refusals, would pass while proving little.
    expect((await member.get("/account")).body.role).toBe(role);
    const open = ROUTES.filter(([, { access }]) => role === "admin" || !["admin", "analyst"].includes(access));
    const refused = namesOf(open, (seen) => seen.every((status) => status >= 400));
    if (process.env.FUZZ_SEED) console.log(`Of ${open.length} operations, never answered 2xx: ${refused.join(" ")}`);
    expect(refused.length, refused.join(" ")).toBeLessThan(open.length / 4);
  });
});
