import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { inspectTyped } from "../../../src/analysis/url/analyse.ts";
import { InvalidUrl, parseUrl } from "../../../src/analysis/url/parse.ts";

const PLAIN = "https://www.site.example/a";
const safeLink = (url) => `https://eur01.safelinks.protection.outlook.com/?url=${encodeURIComponent(url)}&data=05`;

function canonicalOrNull(typed) {
  try {
    return parseUrl(typed).url;
  } catch (error) {
    if (error instanceof InvalidUrl) return null;
    throw error;
  }
}

describe("parseUrl", () => {
  it.each([
    [PLAIN, /^$/],
    [" \ufeffHTTPS://WWW.Site.Example:443/b/../a\r\n", /^$/],
    ["hxxps://www[.]site[.]example/a", /defanged/],
    ["hXXps[:]//www(.)site{.}example/a", /defanged/],
    ["hxxps[://]www[dot]site(DOT)example[/]a", /defanged/],
    ["https://www [.] site dot example/a", /defanged/],
    ["https://www\\.site\\.example/a", /defanged/],
    ["https:\\/\\/www.site.example\\/a", /defanged/],
    [`< "${PLAIN}" >.`, /brackets/],
    [`“${PLAIN}”`, /quotes/],
    [`[click](${PLAIN})`, /brackets/],
    [safeLink(PLAIN), /Safe Links/],
    ["https://urldefense.proofpoint.com/v1/url?u=https://www.site.example/a&k=x", /Proofpoint/],
    [safeLink("https://urldefense.proofpoint.com/v2/url?u=https-3A__www.site.example_a&d=x"), /Safe Links.*Proofpoint/],
    ["https://urldefense.com/v3/__https:/www.site.example/a__;!!abc$", /Proofpoint/],
  ])("reads %j as the plain address", (typed, note) => {
    const { url, host, notes } = parseUrl(typed);
    expect([url, host]).toEqual([PLAIN, "www.site.example"]);
    expect(notes.join(" ")).toMatch(note);
  });

  it.each([
    ["123.net", "http://123.net/"],
    ["example.test:8080/a", "http://example.test:8080/a"],
    ["localhost:8080", "http://localhost:8080/"],
    ["//example.test/a b", "http://example.test/a%20b"],
    ["192.0.2[.]1/x", "http://192.0.2.1/x"],
    ["[2001:db8::1]", "http://[2001:db8::1]/"],
    ["Bücher.example", "http://xn--bcher-kva.example/"],
    ["example.test/?next=https://b.test/", "http://example.test/?next=https://b.test/"],
    ["https://example.test/(.)photo_(1)", "https://example.test/(.)photo_(1)"],
    ["https://urldefense.com/v3/__https://a.test/?q=a*b**Ac*d__;KysrIw!!x$", "https://a.test/?q=a+b++c#d"],
    ["https://urldefense.com/v3/__https://a.test/**A__;w6k!!x$", "https://a.test/%C3%A9"],
  ])("reads %s as %s", (typed, url) => expect(parseUrl(typed).url).toBe(url));

  it("unwraps only on the filter's own host, and keeps a damaged wrapper", () => {
    const imitation = safeLink(PLAIN).replace(".com/", ".com.example.test/");
    expect(parseUrl(imitation).url).toBe(imitation);
    expect(parseUrl(safeLink("file:///x")).notes).toEqual([expect.stringContaining("left wrapped")]);
  });

  it("gives the host without its final dot", () => expect(parseUrl("http://a.test./").host).toBe("a.test"));

  it.each([
    ["  ", /empty/],
    ["not a url", /spaces/],
    ["hello", /needs a host name/],
    ["12345", /needs a host name/],
    ["ann@example.test", /e-mail/],
    ["ftp://example.test/", /not ftp/],
    ["JavaScript:alert(1)", /not javascript/],
    ["http://", /no host/],
    ["http://a.test:99999/", /port/],
    ["http://[::g]/", /IPv6/],
    ["http://1.2.3.999/", /out of range/],
    ["http://a.test/\nhttp://b.test/", /more than one/],
    [`http://a.test/${"a".repeat(40_000)}`, /longer than/],
  ])("refuses bad input %#", (typed, cause) => {
    expect(() => parseUrl(typed)).toThrow(InvalidUrl);
    expect(() => parseUrl(typed)).toThrow(cause);
  });

  it("gives a canonical form that reads as itself, or InvalidUrl", () => {
    const piece = fc.constantFrom(..."http:// hxxp:// a .test [.] ( ) [ ] / ? # @ : 80 % é \\ .. <".split(" "), " ");
    const property = fc.property(fc.array(piece, { maxLength: 10 }), (pieces) => {
      const url = canonicalOrNull(pieces.join(""));
      if (url) expect(parseUrl(url).url).toBe(url);
    });
    fc.assert(property, { seed: 1, numRuns: 5000 });
  });
});

describe("inspectTyped", () => {
  it.each([
    "http://3221225985/",
    "hxxp://0xC0000201/",
    "0300.0.02.1/a",
    "http://192.513:81/",
    "http://a@%31%39%32.0.2.1/",
    safeLink("http://3221225985/"),
  ])("sees the disguised IP address in %s", (typed) => {
    expect(inspectTyped(typed)).toMatchObject([
      { name: "Url.DisguisedIpAddress", evidence: expect.stringMatching(/is 192\.0\.2\.1$/) },
    ]);
  });

  it("sees an escaped host name", () => {
    expect(inspectTyped("http://%65xample.test/")).toMatchObject([{ name: "Url.DisguisedHost" }]);
  });

  it.each(["192.0.2[.]1:8080", "http://192.0.2.1./", "HTTP://Bücher.Example", "http://[2001:DB8:0::1]/", "not a url"])(
    "finds nothing in %s",
    (typed) => expect(inspectTyped(typed)).toEqual([]),
  );
});
