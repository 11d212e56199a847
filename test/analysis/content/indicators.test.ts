import { describe, expect, it } from "vitest";
import { sampleOf } from "../../../src/analysis/identify/index.ts";
import { findIndicators } from "../../../src/analysis/links/indicators.ts";
import { noise } from "./build.ts";

const find = async (content) => findIndicators(await sampleOf(Buffer.from(content)), []);
const text = "See (HTTPS://Site.example/a_(b)?c=1&amp;d), mail ann@corp.example or use 203.0.113.9:80 and www.shop.io";
const expected = {
  urls: ["https://site.example/a_(b)?c=1&d"],
  domains: ["site.example", "corp.example", "www.shop.io"],
  addresses: ["203.0.113.9"],
};

describe("indicators", () => {
  it.each([
    ["ASCII", Buffer.from(text)],
    ["UTF-16LE", Buffer.from(text, "utf16le")],
    ["UTF-16BE", Buffer.from(text, "utf16le").swap16()],
  ])("are read from %s, alone or in a binary", async (_, bytes) => {
    expect(await find(bytes)).toEqual(expected);
    expect(await find(Buffer.concat([noise(999), Buffer.alloc(4), bytes, Buffer.alloc(4)]))).toEqual(expected);
  });

  it("are whole wherever a large file is divided", async () => {
    for (const back of [8, 12, 20, 55, 78]) expect(await find(" ".repeat((1 << 20) - back) + text)).toEqual(expected);
  });

  it("include escaped links and links inside links", async () => {
    const { urls } = await find('"https:\\/\\/a.example\\/go?to=http://[2001:db8::1]/b"');
    expect(urls).toEqual(["https://a.example/go?to=http://[2001:db8::1]/b", "http://[2001:db8::1]/b"]);
  });

  it("leave out namespaces, file names, properties and versions", async () => {
    const content = `<a xmlns:x="http://vendor.example/ns" t="http://schemas.openxmlformats.org/x"> main.py run.sh a.zip
      console.info window.top System.Net java.net command.com e.de Version=14.0.2.1 1.2.840.113549 6.0.0.0 http://%s/`;
    expect(await find(content)).toEqual({ urls: [], domains: [], addresses: [] });
  });
});
