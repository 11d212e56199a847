import { describe, expect, it } from "vitest";
import { unflow } from "../../../src/analysis/formats/mail/flowed.ts";
import { parsePage } from "../../../src/analysis/formats/web/page.ts";
import { sampleOf } from "../../../src/analysis/identify/index.ts";
import { findIndicators } from "../../../src/analysis/links/indicators.ts";
import { linksInProse } from "../../../src/analysis/links/prose.ts";
import { destinationsOf, trailOf } from "../../../src/analysis/url/trail.ts";
import { opened } from "../../../src/analysis/url/written.ts";
import { analyse } from "../../support/analyse.ts";
import { noise } from "../content/build.ts";

const TARGET = "https://far.example/a/b?c=1&d=2";
const escaped = encodeURIComponent(TARGET);
const base64 = (text) => Buffer.from(text).toString("base64url");
const hrefs = (urls) => urls.map(({ href }) => href);
const find = async (bytes) => findIndicators(await sampleOf(Buffer.from(bytes)), []);

describe("a wrapped link", () => {
  it.each([
    `https://eur01.safelinks.protection.outlook.com/ap/w-59584e83/?url=${escaped}&data=05`,
    `https://statics.teams.cdn.office.net/evergreen-assets/safelinks/1/atp-safelinks.html?url=${escaped}`,
    `https://urldefense.com/v3/__${TARGET}__;!!a!b$`,
    `https://secure-web.cisco.com/1aB-c/${escaped}`,
    `https://linkprotect.cudasvc.com/url?a=${escaped}&c=E,1,x&typo=1`,
    `https://eu-west-1.protection.sophos.com/?d=far.example&u=${base64(TARGET)}&i=x`,
    `https://protect.checkpoint.com/v2/r01/___${TARGET}___.YzJ1`,
    `https://ddec1-0-en-ctp.trendmicro.com/wis/clicktime/v1/query?url=${escaped}&umid=1`,
    `https://www.google.co.uk/url?sa=t&url=${escaped}`,
    "https://www.google.com/amp/s/far.example/a/b?c=1&d=2",
    `https://www.bing.com/ck/a?!&&p=1&u=a1${base64(TARGET)}&ntb=1`,
    `https://duckduckgo.com/l/?uddg=${escaped}`,
    `https://r.search.yahoo.com/_ylt=A/RV=2/RU=${escaped}/RK=2/RS=x`,
    `https://x1.r.us-east-1.awstrack.me/L0/${escaped.replace("%3A", ":")}/1/0100`,
    `https://linkprotect.cudasvc.com/url?a=${encodeURIComponent(`https://www.google.com/url?q=${escaped}`)}`,
  ])("leads only to the address inside: %s", (link) => expect(hrefs(destinationsOf(link))).toEqual([TARGET]));

  it.each([
    `?to=${escaped}`,
    `?to=${encodeURIComponent(escaped)}`,
    `?${"decoy=https://near.example/&".repeat(50)}x=${escaped}`,
    `#${base64(TARGET)}`,
    `?r=${encodeURIComponent(btoa(TARGET))}`,
    `c/${base64(TARGET)}/7`,
    `?p=${base64(JSON.stringify({ v: JSON.stringify({ url: TARGET }) }))}`,
    `?h=${Buffer.from(TARGET).toString("hex")}`,
    `out/${TARGET}`,
  ])("on any other site leads there first, and perhaps on: %s", (rest) => {
    const found = hrefs(destinationsOf(`https://near.example/${rest}`));
    expect([found[0], found.at(-1)]).toEqual([`https://near.example/${rest}`, TARGET]);
  });

  it("gives Mimecast's domain, and a name in a redirect's parameter", () => {
    expect(hrefs(destinationsOf("https://url.uk.m.mimecastprotect.com/s/Ab?domain=far.example"))).toEqual([
      "https://far.example/",
    ]);
    for (const value of ["far.example%2Fa", base64("far.example/a")]) {
      expect(trailOf(`https://near.example/?url=${value}`).at(-1).url.href).toBe("http://far.example/a");
    }
  });

  it("is not invented", () =>
    expect(trailOf("https://near.example/?u=john.do&q=shop.com&next=/a.html")).toHaveLength(1));
});

describe("text that a person reads", () => {
  it.each([
    ["Siehe https://Bücher.example/größe.", "https://xn--bcher-kva.example/gr%C3%B6%C3%9Fe"],
    ["ht\u200btps://fa\u00adr.example/a", "https://far.example/a"],
    ["Go to WWW.Far.example today", "http://www.far.example/"],
    ["(www.sklep.pl/a?b=1)", "http://www.sklep.pl/a?b=1"],
    ["'https://far.example/O'Neil?a=1|2'", "https://far.example/O'Neil?a=1|2"],
    ["|https://far.example/a|b|", "https://far.example/a"],
    ["https://far.example's site", "https://far.example/"],
    ["https://far。example/a。", "https://far.example/a"],
    ["open far.example/pay now", "http://far.example/pay"],
    ["请访问https://far.example/a了解", "https://far.example/a"],
  ])("%s", (text, url) => expect(linksInProse(text).map((link) => opened(link.url).href)).toEqual([url]));

  it("has no link in a file's name, a mail address or a product's name", () => {
    expect(linksInProse("report.pdf, ann@www.far.example, ASP.NET/C#, far.example")).toEqual([]);
  });

  it("is joined where it was flowed, quoted or not", () => {
    expect(unflow("> a/ \r\n> b\r\nc \r\n d\r\n-- \r\ne", true)).toBe("> a/b\ncd\n-- \ne");
  });
});

describe("a file's bytes", () => {
  const text = "Bei bücher.example oder https://bücher.example/ä und Bad-Site.Example";
  it.each(["utf8", "latin1", "utf16le"])("give whole names in %s", async (encoding) => {
    expect(await find(Buffer.from(text, encoding))).toEqual({
      urls: ["https://xn--bcher-kva.example/%C3%A4"],
      domains: ["xn--bcher-kva.example", "bad-site.example"],
      addresses: [],
    });
  });

  it("give no half of a name", async () => {
    expect((await find(Buffer.concat([noise(999), Buffer.from("\0bücher.example\0")]))).domains).toEqual([]);
    expect((await find("<html><p>b&uuml;cher.example, b&#252;cher.example")).domains).toEqual([
      "xn--bcher-kva.example",
    ]);
  });

  it("give a certificate's addresses without the byte after them", async () => {
    const der = Buffer.from("\x86\x16http://ocsp.ca.example0*\x06", "latin1");
    expect((await find(Buffer.concat([noise(999), der]))).urls).toEqual(["http://ocsp.ca.example/"]);
  });
});

describe("a page", () => {
  it("tells links to follow from what it loads", () => {
    const { links } = parsePage(`<style>@import "//fonts.example/f.css"</style><img src="https://cdn.example/a.png">
      <a href=" far.example/a ">https://bank.example/</a> <a href="index.html">x</a> <a href="readme.md">y</a> www.shop.example`);
    expect(links).toEqual([
      { url: "https://fonts.example/f.css", role: "embedded" },
      { url: "https://cdn.example/a.png", role: "embedded" },
      { url: "http://far.example/a", role: "follow", text: "https://bank.example/" },
      { url: "http://www.shop.example", role: "follow" },
    ]);
    expect(parsePage('<a href="b.php">x</a><base href="https://far.example/a/">').urls).toEqual([
      "https://far.example/a/b.php",
    ]);
  });

  it.each([
    'style="display: NONE !important"',
    'style="font-size:0px"',
    'style="font:1px Arial"',
    'style="color:#FEFEFE"',
    'style="background:rgb(0,0,0)"',
    'style="opacity:0"',
    'style="max-height:0;overflow:hidden"',
    'style="position:absolute;left:-9999px"',
    'class="a gone"',
    "hidden",
  ])("keeps text with %s from the reader", (attribute) => {
    const page = parsePage(`Pass<span ${attribute}>zq</span>word<style>span.gone{visibility:hidden}</style>`);
    expect(page).toMatchObject({ text: "Password", hiddenText: "zq", splitWords: 1 });
  });

  it.each([
    '<div style="font-size:0"><b style="font-size:14px">Hello</b></div>',
    '<table><tr><td bgcolor="#036" style="color:white">Hello</td></tr></table>',
    '<p style="background:url(a.png);color:#fff">Hello</p>',
    '<style>@media (max-width:400px){.wide{display:none}}</style><p class="wide">Hello</p>',
  ])("shows %s", (html) => expect([parsePage(html).text.trim(), parsePage(html).hiddenText]).toEqual(["Hello", ""]));
});

it("an invitation gives its folded links, its facts and its attachment", async () => {
  const lines = [
    "BEGIN:VCALENDAR",
    "BEGIN:VEVENT",
    'ORGANIZER;CN="HR: Ann":mailto:ann@corp.example',
    "DESCRIPTION:Join\\nhttps://far.exa",
    " mple/a\\,b\\nThanks",
    'X-ALT-DESC;FMTTYPE=text/html:<html><a href="https://other.example/?a=1&amp\\;b=2">Join</a>',
    `ATTACH;ENCODING=BASE64;VALUE=BINARY;X-FILENAME=a.txt:${btoa("Agenda")}`,
    "END:VEVENT",
  ];
  const report = await analyse(lines.join("\r\n"));
  expect(report.indicators.urls).toEqual(["https://far.example/a,b", "https://other.example/?a=1&b=2"]);
  expect(report).toMatchObject({
    facts: { calendar: { organizer: "HR: Ann <ann@corp.example>", events: 1 } },
    children: [{ name: "a.txt", size: 6 }],
  });
});
