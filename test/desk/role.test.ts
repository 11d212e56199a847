import { expect, test } from "vitest";
import { callRoute, routesOf, succeeding } from "../site/furnished.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { startServer } from "../support/server.ts";

const BYTES = /\/(content|strings|hex|preview|download|download_url|download\.zip)$/;
const OWNERS_CHANGES = /^(DELETE|PATCH) .*\/files\/:hash$|\/files\/:hash\/(delete|hide|publish|shared|share)$/;

test("on every route of a file, an analyst reads what is public or sent for review, and learns nothing of the rest", async () => {
  const server = await startServer();
  const [owner, analyst] = [await server.member(), await server.analyst()];
  const upload = async (isPrivate) =>
    (await succeeding(owner.upload(uniqueText(), "a.txt", { private: isPrivate }))).sha256;
  const [open, reviewed, secret] = [await upload(false), await upload(true), await upload(true)];
  await succeeding(owner.post(`/files/${reviewed}/review`));
  const routesTo = (hash) => routesOf(server, { files: hash, seen: hash }).filter(({ path }) => path.includes(hash));

  for (const route of routesTo(secret)) {
    const unknown = { ...route, path: route.path.replace(secret, hashOf("unknown")) };
    const [answer, usual] = [await callRoute(server, analyst, route), await callRoute(server, analyst, unknown)];
    expect.soft(answer.status, route.name).toBe(usual.status);
    expect.soft(answer.text, route.name).not.toMatch(/a\.txt|harmless note/);
  }

  const known = [open, reviewed].flatMap(routesTo).filter(({ access }) => access !== "peer");
  const reads = known.filter(({ method, url }) => method === "GET" && BYTES.test(url));
  const changes = known.filter(({ name }) => OWNERS_CHANGES.test(name));
  expect(Math.min(reads.length, changes.length)).toBeGreaterThan(10);
  for (const route of reads)
    expect.soft((await callRoute(server, analyst, route)).status, route.name).toBeLessThan(400);
  for (const route of changes)
    expect.soft((await callRoute(server, analyst, route)).status, route.name).toBeOneOf([400, 403, 404]);
});
