import { describe, expect, it } from "vitest";
import { analyseUrl } from "../../../src/analysis/url/analyse.ts";
import { serve, testIntel } from "../../support/intel.ts";
import { buildZip } from "../../support/zip.ts";

const LURE = "https://login.microsoftonline.com.mfa-renew.example/";
const ODD = "https://customer-support-desk.example/images/help.html";
const wrapped = (url) => `https://secure-web.cisco.com/1a/${encodeURIComponent(url)}`;
const mail = (html, text = "") =>
  `From: ann@corp.example\nTo: bob@corp.example\nSubject: Notes\nContent-Type: multipart/alternative; boundary=b\n
--b\nContent-Type: text/plain\n\n${text}\n--b\nContent-Type: text/html\n\n<html>${html}</html>\n--b--\n`;
const anchor = (url) => `<a href="${url}">Read</a> `;
const many = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const named = ({ findings }, pattern) => findings.filter(({ name }) => pattern.test(name));

function slides(urls) {
  const part = (url) =>
    `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
      <Relationship Type="http://x/hyperlink" Target="${url}" TargetMode="External"/></Relationships>`;
  const parts = urls.map((url, at) => [`ppt/slides/_rels/slide${at}.xml.rels`, part(url)]);
  return buildZip({ "[Content_Types].xml": "<Types/>", ...Object.fromEntries(parts) });
}

describe("a link to follow", () => {
  it("is judged as if submitted, wherever it stands, and reported once", async () => {
    const { scan, intel } = await testIntel();
    const link = wrapped(LURE);
    const reports = [
      await analyseUrl(link, { lists: intel.lists() }),
      await scan(mail(anchor(link), link)),
      await scan(`BEGIN:VCALENDAR\r\nLOCATION:${link}\r\n`),
      await scan(`[InternetShortcut]\r\nURL=${link}\r\n`),
      await scan(slides([link])),
      await scan(`%PDF-1.4\n1 0 obj<</S/URI/URI(${link})>>endobj\ntrailer<<>>\n%%EOF`),
    ];
    for (const report of reports) expect(named(report, /BrandAsSubdomain/)).toMatchObject([{ level: 65, about: LURE }]);
    expect((await scan(`GET ${LURE} 200`)).findings).toEqual([]);
    expect(named(await scan(mail(`<img src="${LURE}a.png">`)), /^Url/)).toEqual([]);
  });

  it("among many references counts only if it is unmistakable", async () => {
    const { scan } = await testIntel();
    const references = many(30, (at) => `https://journal${at}.example/`);
    const verdicts = [[ODD], [...references, ODD], [...references, LURE]].map(
      async (urls) => (await scan(slides(urls))).verdict,
    );
    expect(await Promise.all(verdicts)).toEqual(["suspicious", "undetected", "suspicious"]);
    expect((await scan(buildZip({ "package/README.md": anchor(ODD) }))).verdict).toBe("undetected");
    const padding = references.map((url) => `<a href="${url}"></a>`).join("");
    expect((await scan(mail(padding + anchor(ODD)))).verdict).toBe("suspicious");
  });

  it("may be made for its reader", async () => {
    const { scan } = await testIntel();
    const links = [
      "https://d2x8k4q1.na1.hubspotlinks.com/Ctc/x7k2q9z4",
      "https://shop.example/u/x7k2q9z4?email=bob@corp.example",
    ];
    expect((await scan(mail(links.map(anchor).join("")))).verdict).toBe("undetected");
  });
});

describe("the lists", () => {
  it("see every link and host, however many come before", async () => {
    const { scan } = await testIntel({ files: { "bad.txt": "bad.example\nhttps://pad.example/last" } });
    const [links, hosts] = [
      many(51_000, (at) => `https://pad.example/${at}`),
      many(101_000, (at) => `host${at}.example`),
    ];
    expect((await scan(`${links.join("\n")}\nhttps://pad.example/last`)).findings).toMatchObject([
      { name: "Listed.Url" },
    ]);
    expect((await scan(`${hosts.join("\n")}\nbad.example`)).findings).toMatchObject([{ about: "bad.example" }]);
  });

  it("see through a submitted link", async () => {
    const { intel } = await testIntel({ files: { "bad.txt": "bad.example" } });
    const report = await analyseUrl(`https://near.example/?r=${btoa("https://bad.example/a")}`, {
      lists: intel.lists(),
    });
    expect(report).toMatchObject({ verdict: "malicious", facts: { address: { leadsTo: ["https://bad.example/a"] } } });
  });

  it("of a feed, from its mirror, spare popular hosts and pictures, but not a popular host's customers", async () => {
    const server = await serve({
      "/mirror":
        "reviews.example\nblog.portal.example\nthief.portal.example\nbad.example\nx.co\nhttps://reviews.example/bad",
      "/popular": JSON.stringify({ name: "Top", type: "hostname", list: ["reviews.example", "portal.example"] }),
    });
    const FEEDS = `phishing-domains=${server.url}/down|${server.url}/mirror top=${server.url}/popular`;
    const files = { "own.txt": "own.example" };
    const { intel, scan } = await testIntel({ env: { FEEDS }, files, withStore: true });
    expect((await intel.updateNow()).map(({ outcome }) => outcome)).toEqual(["updated", "updated"]);
    expect(intel.status().protection).toBe("starter rules, local lists and 1 feed");
    const expected = {
      [anchor("https://cdn.reviews.example/")]: "undetected",
      [anchor("https://blog.portal.example/ann")]: "undetected",
      [anchor("https://portal.example/")]: "undetected",
      [anchor("https://x.co/a")]: "undetected",
      '<img src="https://bad.example/a.png">': "undetected",
      '<img src="https://own.example/a.png">': "malicious",
      [`<img src="https://bad.example/a">${anchor("https://bad.example/a")}`]: "malicious",
      [anchor("https://thief.portal.example/")]: "malicious",
      [anchor("https://reviews.example/bad")]: "malicious",
    };
    for (const [html, verdict] of Object.entries(expected))
      expect([
        html,
        (await scan(mail(html, html.includes("img") ? "[https://bad.example/a.png]" : ""))).verdict,
      ]).toEqual([html, verdict]);
  });
});
