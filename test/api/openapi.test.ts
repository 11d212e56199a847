import { execFileSync } from "node:child_process";
import { beforeAll, describe, expect, it } from "vitest";
import { fileRoutes } from "../../src/api/v1/files.ts";
import { faultsOf } from "../support/answers.ts";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { lacksPrograms } from "../support/needs.ts";
import { startServer } from "../support/server.ts";

let server;
let document;
let served;
beforeAll(async () => {
  server = await startServer("sqlite", { REQUIRE_LOGIN: "true" });
  document = (await server.stranger.get("/openapi.json")).body;
  served = server.app.declaredRoutes
    .filter(({ method, url }) => url.startsWith("/api/v1/") && method !== "HEAD" && !url.endsWith("openapi.json"))
    .map(({ method, url }) => `${method} ${url.replace(/:(\w+)/g, "{$1}")}`);
});

describe("the OpenAPI document", () => {
  it("describes every route that is served, and no other", () => {
    const described = Object.entries(document.paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => `${method.toUpperCase()} ${document.servers[0].url}${path}`),
    );
    expect(described.sort()).toEqual(served.toSorted());
  });

  it("says who needs a token, what may be pending and how errors look", () => {
    const { get: lookUp, delete: remove } = document.paths["/files/{hash}"];
    expect(lookUp.security).toContainEqual({});
    expect(remove.security).toEqual([{ bearer: [] }, { apiKey: [] }, { accessToken: [] }]);
    expect(lookUp.responses[202].content["application/json"].schema.$ref).toBe("#/components/schemas/FileReport");
    expect(remove.responses[202]).toBeUndefined();
    expect(document.components.schemas.Error.required).toContain("statusMessage");
  });

  it.skipIf(lacksPrograms("validating the OpenAPI document", "openapi-spec-validator"))("is valid 3.1", () => {
    const input = JSON.stringify(document);
    expect(String(execFileSync("openapi-spec-validator", ["--schema", "3.1", "-"], { input }))).toContain("OK");
  });

  it("is what the tests hold answers to", () => {
    const { listFiles } = fileRoutes;
    expect(faultsOf(listFiles, 200, '{"items":[],"cursor":null}')).toEqual([]);
    expect(faultsOf(listFiles, 200, '{"items":{},"cursor":null}')).toEqual(["/items must be array"]);
    expect(faultsOf(listFiles, 202, "{}")).toEqual(["undeclared 202"]);
    expect(faultsOf(listFiles, 409, "{}")).toEqual(["undeclared 409"]);
  });
});

describe.skipIf(lacksBrowser("the API reference"))("the API reference", () => {
  it("shows every route to a stranger without JavaScript", async () => {
    const page = await openPage(server, undefined, { javaScriptEnabled: false });
    await page.goto("/api-reference");
    expect(await page.locator("details.api-route").count()).toBe(served.length);
    await page.click("#rescanFile summary");
    expect(await page.innerText("#rescanFile")).toMatch(/api\.rescanFile\(\{ hash \}\).*password JSON/s);
    await page.click("#rescanFile a:text('FileReport')");
    expect(await page.innerText(":target")).toContain("findings[].level");
  });

  it("is a sound page", async () => {
    const page = await openPage(server);
    await page.goto("/api-reference");
    await page.click("#submitUrls summary");
    await expectSoundPage(page);
  });
});
