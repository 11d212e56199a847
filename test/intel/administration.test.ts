import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { allowedLink, stands } from "../../src/analysis/verdict/overrides.ts";
import { run } from "../../src/cli/feeds.ts";
import { IntelRefusal } from "../../src/intel/administration.ts";
import { temporaryFolder } from "../support/folders.ts";
import { hashOf, ruleFor, serve, testIntel, writeFiles } from "../support/intel.ts";
import { storeEnv, storeKinds } from "../support/stores.ts";

const SAMPLE = "a harmless sample with a marker";

describe.each(storeKinds)("an administrator, on %s", (kind) => {
  const start = (env = storeEnv(kind), files = {}) =>
    testIntel({ env: { FEEDS: "none", ...env }, files, withStore: true });

  it("saves, silences and deletes a rule, and a broken one changes nothing", async () => {
    const env = storeEnv(kind);
    const { intel, scan } = await start(env);
    await intel.saveRule("mine", ruleFor("Noisy", "marker"), "ada");
    const refusal = await intel
      .saveRule("mine", "rule Noisy {\r\n condition:\r\n  oops }", "ada")
      .catch((error) => error);
    expect(refusal).toBeInstanceOf(IntelRefusal);
    expect(refusal.ruleErrors).toMatchObject([{ line: 3, column: 3 }]);
    expect((await scan(SAMPLE, { overrides: intel.overrides() })).findings).toMatchObject([
      { name: "Noisy", source: "Saved rules: mine" },
    ]);
    await intel.switchOffRule(" noisy ", "Fires on our newsletter", "ada");
    expect((await scan(SAMPLE, { overrides: intel.overrides() })).verdict).toBe("undetected");
    expect((await start(env)).intel.snapshot().version).toBe(intel.snapshot().version);
    await intel.switchOnRule("Noisy");
    expect((await scan(SAMPLE, { overrides: intel.overrides() })).verdict).toBe("malicious");
    await intel.deleteRule("mine");
    expect((await scan(SAMPLE, { overrides: intel.overrides() })).verdict).toBe("undetected");
  });

  it("allows a hash or a domain, with a reason that reports show", async () => {
    const { intel, scan } = await start(undefined, { "list.txt": `${hashOf(SAMPLE)}\nexample.test` });
    await intel.allow(` ${hashOf(SAMPLE, "md5").toUpperCase()} `, "Our own tool", "ada");
    await intel.allow("hxxps://Shop[.]example.test/", "Our supplier", "ada");
    expect(await scan(SAMPLE, { overrides: intel.overrides() })).toMatchObject({
      verdict: "undetected",
      allowed: "Our own tool",
    });
    expect(
      ["www.shop.example.test", "example.test", "constructor"].map((host) => allowedLink(intel.overrides(), host)),
    ).toEqual(["Our supplier", undefined, undefined]);
    expect(
      ["http://shop.example.test/", "http://other.example.test/"].map(
        (url) =>
          intel
            .lists()
            .checkUrl(url)
            .filter((sign) => stands(intel.overrides(), sign)).length,
      ),
    ).toEqual([0, 1]);
    await expect(intel.allow("not a value", "Why not", "ada")).rejects.toThrow("Give a hash");
    await expect(intel.allow("example.test", " ", "ada")).rejects.toThrow("A reason is needed.");
    await intel.unallow(hashOf(SAMPLE, "md5"));
    expect((await scan(SAMPLE, { overrides: intel.overrides() })).verdict).toBe("malicious");
    expect(intel.status().overrides).toMatchObject([{ kind: "domain", value: "shop.example.test", by: "ada" }]);
  });

  it("adds, updates, switches off and removes a source", async () => {
    const server = await serve({ "/bad.txt": hashOf(SAMPLE) });
    const { intel, source } = await start();
    const isListed = () => intel.lists().checkHash(hashOf(SAMPLE)).length > 0;
    await expect(intel.addSource({ url: "file:///list.txt" })).rejects.toThrow("starts with https://");
    const id = await intel.addSource({ url: `${server.url}/bad.txt?token=hunter2` });
    expect(await intel.updateNow(id)).toMatchObject([{ outcome: "updated" }]);
    expect([isListed(), source("127.0.0.1/bad.txt")]).toMatchObject([
      true,
      { kind: "hashes", url: `${server.url}/bad.txt?token=***` },
    ]);
    await intel.enableSource(id, false);
    expect(isListed()).toBe(false);
    await intel.enableSource(id, true);
    expect(isListed()).toBe(true);
    await intel.removeSource(id);
    expect([isListed(), intel.status().sources.length]).toEqual([false, 1]);
  });
});

describe("lazaret feeds", () => {
  async function feeds(env, ...args) {
    let output = "";
    onTestFinished(() => vi.restoreAllMocks());
    for (const stream of [process.stdout, process.stderr]) {
      vi.spyOn(stream, "write").mockImplementation((text) => {
        output += text;
        return true;
      });
    }
    const status = await run(args, env);
    return { status, output };
  }

  it("imports files, warns of trivial hashes, and lists what it has", async () => {
    const env = { ...storeEnv("sqlite"), FEEDS: "off" };
    const list = `${hashOf(SAMPLE)}\n${hashOf("another")}\n${hashOf("foo\n")}\nnot \x1b[2J a hash`;
    const folder = writeFiles(temporaryFolder(), { "iocs.txt": list, "empty.txt": "" });
    const imported = await feeds(
      env,
      "import",
      join(folder, "empty.txt"),
      join(folder, "absent.txt"),
      join(folder, "iocs.txt"),
    );
    expect(imported.status).toBe(1);
    expect(imported.output).toMatch(
      /empty.txt was not imported.*\nabsent.txt was not imported.*\niocs.txt: 2 hashes, 1 bad line, 1 left out.*\n.*line 3.*trivial file.*\n.*not \[U\+001B\]/,
    );
    expect((await feeds(env, "list")).output).toContain("Protection: starter rules and 1 feed.");
    const { scan } = await testIntel({ env });
    expect([(await scan(SAMPLE)).findings[0].source, (await scan("foo\n")).verdict]).toEqual([
      "iocs.txt",
      "undetected",
    ]);
  });

  it("updates, and says by its exit code whether all went well", async () => {
    const server = await serve({ "/a": hashOf(SAMPLE) });
    const env = { ...storeEnv("sqlite"), NO_PROXY: "*", FEEDS: `a=${server.url}/a,b=${server.url}/b` };
    expect(await feeds(env, "update")).toEqual({
      status: 1,
      output: "a: updated\nb: failed: the server answered 404 Not Found\n",
    });
    expect(await feeds(env, "update", "a")).toEqual({ status: 0, output: "a: unchanged\n" });
    expect(await feeds(env, "upgrade")).toMatchObject({ status: 2, output: expect.stringContaining("Usage:") });
  });
});
