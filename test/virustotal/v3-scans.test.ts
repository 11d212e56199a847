import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { hashOf, uniqueText } from "../support/api.ts";
import { inFastTime } from "../support/clock.ts";
import { eicar } from "../support/eicar.ts";
import { temporaryFolder } from "../support/folders.ts";
import { writeFiles } from "../support/intel.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";
import { idsOf, urlId, v3Client, v3Member } from "./wire.ts";

const LISTED_MD5 = hashOf("known to a list only", "md5");
const OWN_RULE = 'rule Own { strings: $a = "in-house marker" condition: $a }';
const LISTS = { "hashes.txt": `${LISTED_MD5}\n`, "domains.txt": "listed.example\n", "own.yar": OWN_RULE };
const categoriesOf = ({ attributes }) => Object.values(attributes.last_analysis_results).map((each) => each.category);

describe.each(storeKinds)("API v3 on %s", (kind) => {
  let server;
  let vt;
  let other;
  beforeAll(async () => {
    const RULES_DIR = writeFiles(join(temporaryFolder(), "rules"), LISTS);
    server = await startServer(kind, { RULES_DIR, MAX_FILE_SIZE: "1MB" });
    vt = await v3Member(server, "ana");
    other = await v3Member(server, "bo");
  });

  describe("the requests of vt-cli", () => {
    it("init: lists engines, and relationships that are all served", async () => {
      const { data } = await vt.get("/metadata");
      const file = await vt.scanFile(uniqueText());
      const url = await vt.scanUrl("https://metadata.example/");
      expect(data.privileges).toEqual([]);
      const heard = [file, url].flatMap(({ attributes }) => Object.keys(attributes.last_analysis_results));
      expect(heard).toEqual(expect.arrayContaining(Object.keys(data.engines)));
      const paths = { file: file.links.self, url: url.links.self };
      Object.assign(paths, { domain: "/domains/metadata.example", ip_address: "/ip_addresses/192.0.2.1" });
      expect(Object.keys(data.relationships)).toEqual(Object.keys(paths));
      for (const [type, path] of Object.entries(paths)) {
        for (const { name } of data.relationships[type]) {
          expect((await vt.get(`${path}/${name}`)).status, name).toBe(200);
          expect((await vt.get(`${path}/relationships/${name}`)).status, name).toBe(200);
        }
      }
    });

    it("scan file --wait: takes a streamed upload, and leads from the analysis to the file", async () => {
      const bytes = eicar();
      const submitted = await vt.form("/files", {}, { name: "samples/tést.com", bytes });
      expect(submitted.data).toMatchObject({ type: "analysis", id: expect.stringMatching(/\w{20}/) });
      const file = await vt.itemOf(submitted);
      const { data, meta } = await vt.get(submitted.data.links.self);
      expect(data.attributes.results.yara).toMatchObject({
        category: "malicious",
        engine_name: "yara",
        result: expect.stringMatching(/eicar/i),
      });
      expect(meta.file_info).toMatchObject({ sha256: hashOf(bytes), size: 68 });
      expect(file).toMatchObject({ type: "file", id: hashOf(bytes), links: { self: data.links.item } });
      expect(file.attributes).toMatchObject({ names: ["tést.com"], last_analysis_stats: data.attributes.stats });
      const counted = Object.values(data.attributes.stats).reduce((sum, count) => sum + count);
      expect(counted).toBe(Object.keys(data.attributes.results).length);
    });

    it("scan file: sends a large file to the upload URL", async () => {
      const bytes = uniqueText();
      const { data: link } = await vt.get("/files/upload_url");
      expect((await vt.itemOf(await vt.form(link, {}, { name: "large.txt", bytes }))).id).toBe(hashOf(bytes));
    });

    it("file: finds it by each hash in either case, and names the one that is unknown", async () => {
      const bytes = uniqueText();
      await vt.scanFile(bytes);
      const hashes = { md5: hashOf(bytes, "md5"), sha1: hashOf(bytes, "sha1"), sha256: hashOf(bytes) };
      for (const hash of Object.values(hashes)) {
        const { data } = await other.get(`/files/${hash.toUpperCase()}`);
        expect(data).toMatchObject({ id: hashes.sha256, attributes: { ...hashes, size: bytes.length } });
        expect(data.attributes).toMatchObject({ type_tag: "text", times_submitted: 1, downloadable: false });
        expect(new Set(categoriesOf(data))).toEqual(new Set(["undetected"]));
      }
      const unknown = hashOf("never sent");
      expect(await vt.get(`/files/${unknown}`)).toEqual({
        status: 404,
        error: { code: "NotFoundError", message: expect.stringContaining(unknown) },
      });
    });

    it("scan url, url: finds it by its id, and by any spelling in base64url", async () => {
      const typed = "HTTPS://Listed.Example/a?b=1";
      const { id, attributes } = await vt.scanUrl(typed);
      expect(id).toBe(hashOf("https://listed.example/a?b=1"));
      expect(attributes.last_analysis_results.lists.category).toBe("malicious");
      for (const asked of [id, urlId(typed), urlId(attributes.url), btoa(`${typed} `).replaceAll("/", "%2F")]) {
        expect((await vt.get(`/urls/${asked}`)).data?.id, asked).toBe(id);
      }
      expect((await vt.get(`/urls/${urlId("https://unknown.example/")}`)).error.code).toBe("NotFoundError");
    });

    it("download: gives the bytes uncompressed, and only to a submitter", async () => {
      const bytes = uniqueText();
      await vt.scanFile(bytes);
      const path = `/files/${hashOf(bytes, "md5")}/download_url`;
      const { data: link } = await vt.get(path);
      expect((await vt.raw("HEAD", link)).headers["content-length"]).toBe(String(bytes.length));
      expect(await vt.raw("GET", link)).toMatchObject({ status: 200, bytes });
      expect((await other.get(path)).error.code).toBe("ForbiddenError");
      expect((await other.get(link)).error.code).toBe("ForbiddenError");
      expect((await v3Client(server.url).get(link)).status).toBe(401);
    });

    it("download --zip, scan file --password: a locked zip is a failure until its password comes", async () => {
      const { id: hash } = await vt.scanFile(eicar());
      const order = { hashes: [hash, hashOf("never sent")], password: "out of the ordinary" };
      const { data: zip } = await vt.post("/intelligence/zip_files", order);
      const path = `/intelligence/zip_files/${zip.id}`;
      expect((await vt.get(path)).data.attributes).toMatchObject({ status: "finished", files_ok: 1, files_error: 1 });
      expect((await other.get(`${path}/download`)).error.code).toBe("ForbiddenError");
      expect((await vt.get("/intelligence/zip_files/made-up/download")).error.code).toBe("NotFoundError");
      const { bytes } = await vt.raw("GET", `${path}/download`);

      const locked = await vt.scanFile(bytes, "files.zip");
      expect(new Set(categoriesOf(locked))).toEqual(new Set(["failure"]));
      expect(locked.attributes.lazaret).toMatchObject({ verdict: "incomplete", unscanned: [{ cause: "locked" }] });
      const opened = await vt.scanFile(bytes, "files.zip", { password: order.password });
      expect(categoriesOf(opened)).toContain("malicious");
    });
  });

  it("takes a URL from a plain form, and analyses files and URLs again", async () => {
    const plain = { "Content-Type": "application/x-www-form-urlencoded" };
    const url = await vt.itemOf(await vt.call("POST", "/urls", "url=http%3A%2F%2Fagain.example%2F%3Fa%3D1", plain));
    expect(url.attributes.url).toBe("http://again.example/?a=1");
    for (const { id, links } of [url, await vt.scanFile(uniqueText())]) {
      const before = (await vt.v1.get(new URL(links.self).pathname.slice("/api/v3".length))).body.analysedAt;
      expect((await vt.itemOf(await vt.post(`${links.self}/analyse`))).id).toBe(id);
      const after = (await vt.v1.get(new URL(links.self).pathname.slice("/api/v3".length))).body.analysedAt;
      expect(Date.parse(after)).toBeGreaterThan(Date.parse(before));
    }
  });

  it("answers from the lists for a hash whose file is not here", async () => {
    const { data } = await vt.get(`/files/${LISTED_MD5}`);
    expect(data.attributes).toMatchObject({ md5: LISTED_MD5, sha1: null, last_analysis_stats: { malicious: 1 } });
    expect(categoriesOf(data)).toEqual(["malicious"]);
  });

  it("gives a host that no list names no results, rather than clean ones", async () => {
    expect(categoriesOf((await vt.get("/domains/Listed.Example")).data)).toEqual(["malicious"]);
    expect(categoriesOf((await vt.get("/domains/other.example")).data)).toEqual([]);
    expect((await vt.get("/ip_addresses/2001:DB8::1")).data).toMatchObject({ type: "ip_address", id: "2001:db8::1" });
    expect((await vt.get("/ip_addresses/other.example")).error.code).toBe("InvalidArgumentError");
  });

  it("relates a container, what it holds and what that mentions", async () => {
    const note = uniqueText("See https://related.example/page and http://192.0.2.7/ today");
    const zip = await vt.scanFile(buildZip({ "note.txt": note, "test.com": eicar() }), "bundle.zip");
    const bundled = await vt.all(`/files/${zip.id}/bundled_files?limit=1`);
    expect(bundled.map((file) => [file.id, file.attributes.meaningful_name, ...categoriesOf(file)])).toEqual([
      [hashOf(note), "note.txt", "undetected"],
      [hashOf(eicar()), "test.com", "malicious"],
    ]);
    await vt.scanFile(note);
    const url = await vt.scanUrl("https://related.example/page");
    expect(idsOf(await vt.all(`/files/${hashOf(note)}/compressed_parents`))).toEqual([zip.id]);
    expect(idsOf(await vt.all(`/files/${zip.id}/embedded_urls`))).toContain(url.id);
    expect(idsOf(await vt.all("/domains/related.example/urls"))).toEqual([url.id]);
    expect(idsOf(await vt.all("/ip_addresses/192.0.2.7/referrer_files"))).toContain(zip.id);
    const { data } = await vt.get(`/urls/${url.id}?relationships=network_location,last_serving_ip_address,nonsense`);
    expect(data.relationships).toEqual({
      network_location: { data: { type: "domain", id: "related.example" } },
      last_serving_ip_address: { data: null },
    });
  });

  it("keeps a private submission from others on every route that names it", async () => {
    const file = await vt.scanFile(uniqueText(), "note.txt", { private: "true" });
    const url = await vt.scanUrl("https://private.example/", { private: "true" });
    const ids = { files: file.id, urls: url.id, analyses: `f-${file.id}-1` };
    const routes = server.app.declaredRoutes.flatMap(({ method, url: pattern }) => {
      const [, name, rest] = /^\/api\/v3\/(files|urls|analyses)\/:id(.*)/.exec(pattern) ?? [];
      return name && method !== "HEAD" ? [[method, `/${name}/${ids[name]}${rest}`]] : [];
    });
    expect(routes.length).toBeGreaterThan(30);
    for (const [method, path] of routes) {
      const answer = method === "GET" ? other.get(path) : other.create(path, { text: "Seen", verdict: "harmless" });
      expect((await answer).status, `${method} ${path}`).toBe(404);
    }
    for (const path of ["/domains/private.example/urls", `/search?query=${file.id}`, `/search?query=${url.id}`]) {
      expect([(await vt.all(path)).length, (await other.all(path)).length], path).toEqual([1, 0]);
    }
  });

  describe("the requests of Cortex and MISP", () => {
    it("find the file's hash in its analysis id, and the older form of id still answers", async () => {
      const text = uniqueText();
      const { data } = await vt.form("/files", {}, { name: "a.txt", bytes: text });
      expect(atob(data.id).split(":")[0]).toBe(hashOf(text));
      for (const id of [data.id, `f-${hashOf(text)}-1700000000`])
        expect((await vt.itemOf({ data: { id } })).id).toBe(hashOf(text));
    });

    it("follow each rule to its rule set, whose text only an administrator gets unless it is public", async () => {
      const setOf = async (client, bytes) => {
        const [match] = (await vt.scanFile(bytes)).attributes.crowdsourced_yara_results;
        return (await client.get(`/yara_rulesets/${match.ruleset_id}`)).data.attributes;
      };
      const admin = v3Client(server.url, (await (await server.admin()).post("/keys", { name: "Cortex" })).body.key);
      expect((await setOf(other, eicar())).rules).toContain("rule EICAR_Test_File");
      expect(await setOf(other, "in-house marker")).toEqual({
        name: "own.yar",
        rules: expect.stringMatching(/^\/\/.*\n$/),
      });
      expect((await setOf(admin, "in-house marker")).rules).toBe(OWN_RULE);
      expect((await admin.get("/yara_rulesets/0123456789-b3duLnlhcg")).status).toBe(404);
    });

    it("get empty lists and nulls for what is not recorded, but not about a file that they may not see", async () => {
      const { id } = await vt.scanFile(uniqueText(), "a.txt", { private: "true" });
      const paths = [
        ...["contacted_domains", "contacted_ips", "relationships/contacted_urls"].map((name) => `/files/${id}/${name}`),
        ...["siblings", "subdomains", "resolutions", "communicating_files"].map((name) => `/domains/a.example/${name}`),
        "/ip_addresses/192.0.2.7/resolutions",
      ];
      for (const path of paths) expect(await vt.get(path), path).toMatchObject({ data: [], meta: { count: 0 } });
      expect([(await other.get(paths[0])).status, (await vt.get(`/files/${id}/nonsense`)).status]).toEqual([404, 404]);
      expect((await vt.get("/domains/a.example")).data.attributes.whois).toBeNull();
      expect((await vt.get("/ip_addresses/192.0.2.7")).data.attributes).toMatchObject({
        asn: null,
        network: null,
        country: null,
      });
    });
  });

  it("refuses a malformed address in VirusTotal's shape", async () => {
    const { status, bytes } = await vt.raw("GET", "/files/%zz");
    expect([status, JSON.parse(bytes).error.code]).toEqual([400, "InvalidArgumentError"]);
  });

  it("refuses in VirusTotal's shape, naming the cause", async () => {
    const file = (bytes) => ({ name: "a.bin", bytes });
    const json = { "Content-Type": "application/json" };
    const cases = [
      [() => v3Client(server.url).get("/metadata"), 401, "AuthenticationRequiredError", /x-apikey/],
      [() => v3Client(server.url, "wrong").get("/metadata"), 401, "WrongCredentialsError", /key/],
      [() => vt.get("/graphs"), 404, "NotFoundError", /does not serve/],
      [() => vt.form("/private/files", {}, file(uniqueText())), 404, "NotFoundError", /does not serve/],
      [() => vt.get("/analyses/nonsense"), 404, "NotFoundError", /no such analysis/],
      [() => vt.form("/files", { password: "x" }), 400, "InvalidArgumentError", /"file"/],
      [() => vt.form("/files", {}, file(Buffer.alloc(1_100_000))), 413, "BadRequestError", /limit|larger/],
      [() => vt.form("/urls", { address: "x" }), 400, "InvalidArgumentError", /"url"/],
      [() => vt.call("POST", "/domains/a.example/votes", "{", json), 400, "InvalidArgumentError", /JSON/],
      [() => vt.create("/domains/a.example/comments", {}), 400, "InvalidArgumentError", /text is missing/],
    ];
    for (const [ask, status, code, cause] of cases) {
      expect(await ask()).toEqual({ status, error: { code, message: expect.stringMatching(cause) } });
    }
  });

  it("tells a key its own account, and no other", async () => {
    expect((await vt.get(`/users/${vt.v1.token}`)).data).toMatchObject({ type: "user", id: "ana" });
    expect((await vt.get("/users/bo")).status).toBe(404);
  });

  it("shows no results of a scan that has not run", async () => {
    const idle = await startServer(kind, {}, { work: false });
    const waiting = await v3Member(idle);
    const bytes = uniqueText();
    const submitted = await waiting.form("/files", {}, { name: "note.txt", bytes });
    const [analysis, file] = await inFastTime(() =>
      Promise.all([submitted.data.links.self, `/files/${hashOf(bytes)}`].map(waiting.get)),
    );
    expect(analysis.data.attributes.status).toBe("queued");
    expect(analysis.data.attributes.results).toEqual({});
    expect(file.data.attributes).not.toHaveProperty("last_analysis_stats");
    idle.work();
    expect((await waiting.itemOf(submitted)).attributes.lazaret.verdict).toBe("undetected");
  });
});
