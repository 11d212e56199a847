import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { loadDetectors } from "../../src/analysis/engines/index.ts";
import { startIntel } from "../../src/intel/intel.ts";
import { readSettings } from "../../src/settings/index.ts";
import { analyse } from "./analyse.ts";
import { temporaryFolder } from "./folders.ts";
import { shortcuts } from "./shortcuts.ts";
import { openTestStore } from "./stores.ts";

export const hashOf = (content, algorithm = "sha256") => createHash(algorithm).update(content).digest("hex");

export const ruleFor = (name, text, meta = "") =>
  `rule ${name} {\n${meta && `  meta: ${meta}\n`}  strings: $a = "${text}"\n  condition: $a\n}\n`;

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/**
 * The real thing until the test ends, with `files` in its rules folder. No feed is on unless `env` names it.
 * Rules are compiled in this process, unless `inChild`.
 */
export async function testIntel({ files = {}, env = {}, withStore = false, schedule = false, inChild = false } = {}) {
  const fullEnv = { FEEDS: "off", NO_PROXY: "*", DATA_DIR: temporaryFolder(), ...env };
  const settings = readSettings(fullEnv);
  writeFiles(settings.rulesDir, files);
  const logged = [];
  const record = (level) => (_fields, message) => logged.push({ level, message });
  const log = { info: record("info"), warn: record("warn"), error: record("error") };
  const store = withStore ? await openTestStore(fullEnv) : undefined;
  const intel = await startIntel({ settings, log, store, schedule, ...(!inChild && shortcuts.intel) });
  onTestFinished(() => intel.close());
  const scan = async (bytes, options) =>
    analyse(bytes, { detectors: await loadDetectors(JSON.parse(JSON.stringify(intel.snapshot()))), ...options });
  const source = (name) => intel.status().sources.find((candidate) => candidate.name === name);
  return { intel, scan, source, logged, settings, store };
}

/** A server on loopback until the test ends. A route is a body, which gets an ETag, or a handler. */
export async function serve(routes) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push({ url: request.url, headers: request.headers });
    const route = routes[new URL(request.url, "http://loopback").pathname] ?? routes["*"];
    if (typeof route === "function") return route(request, response);
    if (route === undefined) return response.writeHead(404).end();
    const etag = `"${hashOf(route)}"`;
    const isSame = request.headers["if-none-match"] === etag;
    response.writeHead(isSame ? 304 : 200, { etag }).end(isSame ? undefined : route);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => {
    server.closeAllConnections();
    server.close();
  };
  onTestFinished(close);
  return { url: `http://127.0.0.1:${server.address().port}`, routes, requests, server, close };
}
