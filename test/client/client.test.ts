import { execFile } from "node:child_process";
import { cpSync, createReadStream, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, describe, expect, it } from "vitest";
import { routeGroups } from "../../src/api/v1/routes.ts";
import { ApiError, createClient } from "../../src/client/index.ts";
import { packagePath } from "../../src/package.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startServer } from "../support/server.ts";

let server;
let member;
let api;
beforeAll(async () => {
  server = await startServer("sqlite", { MAX_FILE_SIZE: "1000000" });
  member = await server.member();
  api = createClient({ baseUrl: `${server.url}/`, token: member.token });
});

function streamOf(bytes) {
  const path = join(temporaryFolder(), "sample");
  writeFileSync(path, bytes);
  return createReadStream(path);
}

describe("the client", () => {
  const routes = Object.values(routeGroups).flatMap((group) => Object.entries(group));

  it("has one method for each route", () => {
    expect(Object.keys(api)).toEqual(routes.map(([name]) => name));
  });

  it.each(routes)("can tell the arguments of %s apart", (_name, { path, params, query, body }) => {
    const names = [params, query, body].flatMap((schema) => Object.keys(schema?.properties ?? {}));
    expect(names).toEqual([...new Set(names)]);
    expect(Object.keys(params?.properties ?? {}).sort()).toEqual((path.match(/(?<=:)\w+/g) ?? []).sort());
    expect(body?.type ?? "object").toBe("object");
  });

  it.each([
    ["bytes", (bytes) => bytes],
    ["an ArrayBuffer", (bytes) => new Uint8Array(bytes).buffer],
    ["a Blob", (bytes) => new Blob([bytes])],
    ["a Node stream", streamOf],
    ["a web stream", (bytes) => new Blob([bytes]).stream()],
  ])("uploads %s, and downloads the same", async (_kind, wrap) => {
    const bytes = uniqueText();
    const name = 'Ünï "q" & a\\b #1.txt';
    const report = await api.submitFile({ file: wrap(bytes), name, password: "pâss", private: true, wait: 100 });
    expect(report).toMatchObject({ sha256: hashOf(bytes), verdict: "undetected", names: [name] });
    expect(report.submissions).toMatchObject([{ private: true }]);
    expect(await (await api.downloadFile({ hash: report.md5 })).text()).toBe(String(bytes));
  });

  it("parts one object into path, query and body", async () => {
    const { id, url } = await api.submitUrl({ url: "hxxps://site[.]example/a?b=c&d", wait: 100 });
    expect(url).toBe("https://site.example/a?b=c&d");
    expect((await api.listUrls({ limit: 1, cursor: undefined })).items).toMatchObject([{ id }]);
    await api.deleteUrl({ id });
    expect((await api.listUrls()).items).toEqual([]);
  });

  it("throws the status and the server's message", async () => {
    const { status, body } = await member.get("/files/a%2Fb%3F");
    const error = await api.getFile({ hash: "a/b?" }).catch((error) => error);
    expect(error).toBeInstanceOf(ApiError);
    expect(error).toMatchObject({ status, statusMessage: body.statusMessage, message: body.statusMessage });
    await expect(createClient({ baseUrl: server.url }).getAccount()).rejects.toMatchObject({ status: 401 });
  });

  it.each([(bytes) => bytes, streamOf])("hears the refusal of a file that is too large", async (wrap) => {
    await expect(api.submitFile({ file: wrap(Buffer.alloc(30_000_000)) })).rejects.toMatchObject({ status: 413 });
  });

  it("refuses a path for a file, and a parameter that would name another route", async () => {
    await expect(api.submitFile({ file: "./report.pdf" })).rejects.toThrow("file must hold the content");
    for (const hash of ["", "..", undefined]) await expect(api.getFile({ hash })).rejects.toThrow("hash cannot be");
  });

  it("tells another site's answer, and no answer, from the API's", async () => {
    const other = createServer((_request, response) => response.setHeader("connection", "close").end("<p>Welcome"));
    await new Promise((resolve) => other.listen(0, "127.0.0.1", resolve));
    const lost = createClient({ baseUrl: `http://127.0.0.1:${other.address().port}` });
    await expect(lost.getAccount()).rejects.toThrow("did not come from Lazaret");
    await new Promise((resolve) => other.close(resolve));
    await expect(lost.getAccount()).rejects.toMatchObject({
      status: 0,
      message: expect.stringMatching(/ECONNREFUSED/),
    });
  });
});

it("the built client runs with none of the server beside it", async () => {
  const folder = temporaryFolder();
  cpSync(packagePath("dist/client"), folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  const script = `const { createClient } = await import("./index.js");
    console.log((await createClient({ baseUrl: "${server.url}", token: "${member.token}" }).getAccount()).userEmail);`;
  const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", script], {
    cwd: folder,
  });
  expect(stdout).toBe(`${member.email}\n`);
});
