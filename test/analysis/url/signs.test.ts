import { describe, expect, it } from "vitest";
import { analyseUrl } from "../../../src/analysis/url/analyse.ts";
import { parseUrl } from "../../../src/analysis/url/parse.ts";
import { inspectAddress } from "../../../src/analysis/url/signs/index.ts";
import { NO_OVERRIDES } from "../../../src/analysis/verdict/overrides.ts";
import { detectorsWith } from "../../support/analyse.ts";

// No visit is asked for anywhere in this file, so nothing is resolved or requested.
const fromText = (typed, lists = {}, overrides = undefined) =>
  analyseUrl(parseUrl(typed).url, { lists: { ...detectorsWith(), ...lists }, overrides });

describe("signs in the text of an address", () => {
  it.each([
    ["paypa1.test", "BrandHomoglyph"],
    ["rnicrosoft-help.test", "BrandHomoglyph"],
    ["аррӏе.test", "BrandHomoglyph"],
    ["xn--pypal-4ve.test", "BrandHomoglyph"],
    ["gööglé.test", "BrandHomoglyph"],
    ["payapl.test", "BrandTypo"],
    ["gooogle.test", "BrandTypo"],
    ["paypall.test", "BrandTypo"],
    ["www.netflx.example.test", "BrandTypo"],
    ["paypal.com.example.test/", "BrandAsSubdomain"],
    ["usps.com-parcel.test/", "BrandAsSubdomain"],
    ["paypal.example.test/", "BrandInHost"],
    ["microsoft-login.test/", "SeveralSigns"],
    ["microsoft.example.test/login", "SeveralSigns"],
    ["apple-support.example.test/", "SeveralSigns"],
    ["example.test/www.paypal.com/signin/", "SeveralSigns"],
    ["exаmple.test", "MixedAlphabets"],
    ["https://bank.example@other.test/", "DecoyUserInfo"],
    ["https://ann:secret@example.test/", "UserInfo"],
    ["tolls.gov-pay.com-a.test/", "FalseEnding"],
    ["example-test.pages.dev/login", "SignInOnFreeHosting"],
    ["example-test.weebly.com/sign-in.html", "SignInOnFreeHosting"],
    ["example-test.s3.eu-west-1.amazonaws.com/a.html", "PageInStorage"],
    ["example.test/wp-content/plugins/a/login.php", "PageInCmsFolder"],
    ["example.test/WP-Includes/a/%6Cogin.php", "PageInCmsFolder"],
    ["example.test/invoice.PDF.exe?x=1", "DisguisedProgram"],
    ["example.test/a.hta", "ProgramLink"],
  ])("%s is suspicious for %s", async (typed, name) => {
    const { verdict, findings } = await fromText(typed);
    expect(verdict).toBe("suspicious");
    expect(findings[0]).toMatchObject({ name: `Url.${name}`, engine: "address", path: "" });
    expect(findings[0].reason).toMatch(/^[A-Z].*\.$/);
    expect(findings[0].evidence).toBeTruthy();
  });

  it.each([
    "123.net",
    "https://www.paypal.com/signin",
    "https://accounts.google.co.uk/ServiceLogin",
    "https://login.microsoftonline.com/common/oauth2/authorize",
    "https://login.example.test/account/password",
    "https://finance.example.test/",
    "https://pineapple.test/",
    "https://bücher.example/",
    "https://пример.example/",
    "https://example.test/blog/how-to-close-your-paypal-account",
    "https://example.test/wp-content/uploads/2020/report.pdf",
    "https://example.test/wp-admin/",
    "https://example.test/.well-known/change-password",
    "https://example-test.readthedocs.io/en/latest/authentication.html",
    "https://online-shop.test/login.php",
    "http://192.168.1.1/login",
    "https://xn--/",
  ])("%s has no finding", async (typed) => {
    expect(await fromText(typed)).toMatchObject({ verdict: "undetected", findings: [], engines: ["lists", "address"] });
  });

  it.each([
    ["example.test/setup.exe", "ProgramLink"],
    ["example-test.netlify.app/author/about.html", "FreeHosting"],
  ])("%s gets only a note", async (typed, name) => {
    expect(await fromText(typed)).toMatchObject({ verdict: "undetected", findings: [{ name: `Url.${name}` }] });
  });

  it("keeps a password out of the findings", async () => {
    expect(JSON.stringify((await fromText("https://ann:secret@example.test/")).findings)).not.toContain("secret");
  });
});

describe("lists", () => {
  const checkUrl = () => [{ name: "List.Url", level: 90, reason: "It is listed." }];

  it("reports a match", async () => {
    const expected = { verdict: "malicious", findings: [{ engine: "lists", name: "List.Url" }] };
    expect(await fromText("example.test", { checkUrl })).toMatchObject(expected);
  });

  it("drops findings about an allowed host and says why", async () => {
    const report = await fromText(
      "paypa1.test",
      { checkUrl },
      { ...NO_OVERRIDES, allowedDomains: { "paypa1.test": "Our own drill" } },
    );
    expect(report).toMatchObject({ verdict: "undetected", findings: [], allowed: "Our own drill" });
  });

  it("is incomplete when they fail", async () => {
    const broken = () => {
      throw new Error("unreadable index");
    };
    const expected = { verdict: "incomplete", unscanned: [{ engine: "lists", cause: "engine" }] };
    expect(await fromText("example.test", { checkUrl: broken })).toMatchObject(expected);
  });
});

it("takes a name like those of a bank's branches for bait only with more against it", () => {
  const levels = ["https://www.sparkasse-musterstadt.de/de/home.html", "https://sparkasse-login.de/"].map((url) =>
    inspectAddress(new URL(url)).some(({ level }) => level >= 40),
  );
  expect(levels).toEqual([false, true]);
});
