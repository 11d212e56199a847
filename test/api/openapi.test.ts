import { beforeAll, describe, expect, it } from "vitest";
import { fileRoutes } from "../../src/api/v1/files.ts";
import { faultsOf } from "../support/answers.ts";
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

  it("is what the tests hold answers to", () => {
    const { listFiles } = fileRoutes;
    expect(faultsOf(listFiles, 200, '{"items":[],"cursor":null}')).toEqual([]);
    expect(faultsOf(listFiles, 200, '{"items":{},"cursor":null}')).toEqual(["/items must be array"]);
    expect(faultsOf(listFiles, 202, "{}")).toEqual(["undeclared 202"]);
    expect(faultsOf(listFiles, 409, "{}")).toEqual(["undeclared 409"]);
  });
});
