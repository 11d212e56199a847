import { connect as openSocket } from "node:net";
import { describe, expect, it, vi } from "vitest";
import { readSettings } from "../../../src/settings/index.ts";
import { html, reasons, redirect, startSite, visit } from "./sites.ts";

const PUBLIC = "93.184.215.14";

/** The resolver and the connector are stand-ins: no socket is opened. */
async function attempt(typed, answers = [], allow = "") {
  const connect = vi.fn().mockRejectedValue(new Error("not connected"));
  const report = await visit(typed, { env: { URL_FETCH_ALLOW: allow }, resolve: async () => answers, connect });
  return { report, tried: connect.mock.calls.map(([address]) => address) };
}

const SPECIAL = `0.0.0.0 0.1.2.3 127.0.0.1 127.9.9.9 10.0.0.1 172.16.0.1 172.31.255.255 192.168.0.1 169.254.0.7
  100.64.0.1 192.0.0.8 192.0.2.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255 168.63.129.16 :: ::1 fe80::1 fc00::1
  fd00::1 fec0::1 ff02::1 ::ffff:127.0.0.1 ::ffff:a00:1 ::127.0.0.1 ::${PUBLIC} ::ffff:0:a00:1 64:ff9b::7f00:1
  64:ff9b::10.0.0.1 64:ff9b:1::1 2002:7f00:1:: 2001::1 2001:db8::1 100::1`.split(/\s+/);

describe("the address guard", () => {
  it.each(SPECIAL)("refuses %s, written out or behind a name", async (address) => {
    const literal = address.includes(":") ? `[${address}]` : address;
    for (const { report, tried } of [await attempt(`http://${literal}/`), await attempt("a.test", [PUBLIC, address])]) {
      expect(tried).toEqual([]);
      expect(report.verdict).toBe("incomplete");
      expect(reasons(report)).toMatch(/was refused/);
    }
  });

  it.each(["2130706433", "0x7f.1", "0177.0.0.1", "127.1", "127.0.0.1.", "①②⑦.0.0.1", "%31%32%37.0.0.1"])(
    "refuses loopback spelled %s",
    async (host) => {
      const { report, tried } = await attempt(`http://${host}/`, [PUBLIC]);
      expect(tried).toEqual([]);
      expect(reasons(report)).toMatch(/loopback/);
    },
  );

  it.each([PUBLIC, "172.32.0.1", "2606:2800::1", `64:ff9b::${PUBLIC}`])(
    "passes %s to the connector",
    async (address) => {
      expect((await attempt("a.test", [address])).tried).toEqual([address]);
    },
  );

  it("opens the allowed ranges and no others", async () => {
    const tried = async (address) => (await attempt("a.test", [address], "10.1.0.0/16, fd00::7")).tried.length;
    const addresses = ["10.1.2.3", "::ffff:10.1.2.3", "fd00::7", "10.2.0.1", "fd00::8"];
    expect(await Promise.all(addresses.map(tried))).toEqual([1, 1, 1, 0, 0]);
  });

  it.each(["intranet", "10.1/16", "10.0.0.0/33"])("refuses the setting %s", (value) => {
    expect(() => readSettings({ URL_FETCH_ALLOW: value })).toThrow(/URL_FETCH_ALLOW must be/);
  });

  it("refuses the ports of other services", async () => {
    const { report, tried } = await attempt("a.test:25", [PUBLIC]);
    expect(tried).toEqual([]);
    expect(reasons(report)).toMatch(/port 25/);
  });

  it("tries a name's next address", async () => {
    expect((await attempt("a.test", [PUBLIC, "2606:2800::1"])).tried).toEqual([PUBLIC, "2606:2800::1"]);
  });

  it.each([
    ["an HTTP redirect", redirect("http://10.0.0.1/")],
    ["a meta refresh", html('<meta http-equiv=refresh content="0;url=http://[::ffff:a00:1]/">')],
    ["a name whose answer changes", redirect("/again")],
  ])("checks again after %s", async (_, route) => {
    const site = await startSite({ "/": route });
    const resolve = vi.fn().mockResolvedValueOnce([PUBLIC]).mockResolvedValue(["10.0.0.1"]);
    // Whatever address it is given, this connector reaches only the test's own server.
    const connect = vi.fn(async () => openSocket(site.port, "127.0.0.1"));
    const report = await visit("site.test", { resolve, connect });
    expect(connect.mock.calls.map(([address]) => address)).toEqual([PUBLIC]);
    expect(report.unscanned).toMatchObject([{ path: expect.stringMatching(/^redirect to/), engine: "visit" }]);
    expect(reasons(report)).toMatch(/private/);
  });
});
