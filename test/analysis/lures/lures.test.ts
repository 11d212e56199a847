import { describe, expect, it } from "vitest";
import { gatherEvidence } from "../../../src/analysis/pipeline/index.ts";
import { deriveFile, deriveUrl } from "../../../src/analysis/verdict/derive.ts";
import { NO_OVERRIDES } from "../../../src/analysis/verdict/overrides.ts";
import { readSettings } from "../../../src/settings/index.ts";
import { testIntel } from "../../support/intel.ts";
import { attachment, eml, mbox, textPart } from "../content/build.ts";
import { detectors, LURE, link, mail, namesIn, scan } from "./build.ts";

const AWAY_URL = "https://go.klimb.example/a";
const AWAY = link(AWAY_URL);
const COLLEAGUE = "Ravi Holt <ravi@oakhollow.example>";
const BULK = ["List-Unsubscribe: <https://u.pigeon.example/x>"];
const IBAN = "GB29XMPL60161331926819";
const CONSENT =
  "https://login.microsoftonline.com/common/oauth2/v2.0/authorize?scope=Mail.Read&redirect_uri=https%3A%2F%2Fklimb.example";
const quoted = (from, text) => `Odd?\n----- Forwarded message -----\nFrom: ${from}\nSubject: Notice\n${text}`;

describe("a lure is suspicious, and its story names the sign", () => {
  it.each([
    ["Mail.BrandClaimed", "DHL Express <info@tarvo.example>", `Neuer Termin: ${AWAY}`],
    ["Mail.BrandClaimed", "Pay PaI <info@tarvo.example>", AWAY],
    ["Mail.BrandClaimed", "Microsoft <team@outlook.com>", AWAY],
    ["Mail.BrandForged", "<service@paypal.com>", `Your account was used. ${AWAY}`, { dmarc: "fail" }],
    ["Mail.BrandDomainImitated", "Ann <ann@paypa1.example>", "Update your card."],
    ["Mail.OwnDomainForged", COLLEAGUE, AWAY, { dmarc: "fail" }],
    ["Mail.OwnDomainImitated", "Ravi <ravi@oakhoIIovv.example>", "Are you available?"],
    ["Mail.OrganisationClaimed", "Oakhollow Finance <f@tarvo.example>", `Sign in to see it. ${AWAY}`],
    ["Mail.DepartmentClaimed", "Ressources humaines <rh@tarvo.example>", AWAY],
    ["Mail.UnrelatedSenderName", "Harbour Union <x@tarvo.example>", `Su cuenta ha sido bloqueada. ${AWAY}`],
    ["Mail.PosesAsMailSystem", "Ann <ann@tarvo.example>", `Uw postvak is bijna vol. Log opnieuw in. ${AWAY}`],
    ["Mail.ExecutiveClaimed", '"Helen Ash, CEO" <helen@free.example>', "Do me a favour."],
    ["Mail.ExecutiveClaimed", "Ash, Helen (CFO) <helen@free.example>", "Do me a favour."],
    [
      "Mail.CorrespondentImitated",
      "Jo <jo@larchpaperr.example>",
      "Use this bank.",
      { headers: ["Cc: al@larchpaper.example"] },
    ],
    ["Mail.RepliesDiverted", COLLEAGUE, "Buy gift cards.", { headers: ["Reply-To: r@free.example"] }],
    [
      "Mail.LinkShowsAnotherSite",
      "Ann <ann@tarvo.example>",
      `Sign in here: ${link("https://klimb.example/", "www.paypal.com")}`,
    ],
    ["Mail.DisguisedWords", "Ann <ann@tarvo.example>", `Con\u200bfirm your p\u0430ssword. ${AWAY}`],
    ["Mail.HiddenText", "Ann <ann@tarvo.example>", `Con<i hidden>x</i>firm your pass<i hidden>y</i>word. ${AWAY}`],
    ["Lure.NewBankDetails", "Jo <jo@larch.example>", "Wir haben eine neue Bankverbindung. Bitte umgehend aendern."],
    ["Lure.NewBankDetails", "Omar <omar@free.example>", "Ingresad mi sueldo en otro banco."],
    ["Lure.AsksForGiftCards", "Marc <marc@free.example>", "Peux-tu acheter des cartes cadeaux ?"],
    ["Lure.AsksToCall", "Dora <dora@free.example>", "You paid $499. If you did not order it, call (888) 555-0171."],
    ["Lure.BorrowsBrand", "Ann <ann@tarvo.example>", `Renew the password of your Netflix account. ${AWAY}`],
    ["Lure.Pretext", COLLEAGUE, `Ravi shared a file with you. Sign in to open it. ${AWAY}`],
    ["Mail.OrganisationClaimed", "Helen <helen@free.example>", "Can 8,400 euros leave today?\nHelen\nOakhollow Ltd"],
    ["Mail.OrganisationClaimed", "Ann <ann@tarvo.example>", `Oakhollow Payroll\nCheck your benefits. ${AWAY}`],
    ["Lure.AboutMoney", "Luc <luc@free.example>", "Il faut 96 000 € ce jour.\nLuc, directeur général"],
    ["Lure.NewBankDetails", "Jo <jo@larch.example>", `Use ${IBAN} this time, today.`],
    ["Lure.AsksToCall", "Orders <x81@free.example>", "Three years: $449.99\n+1 (888) 555-0142"],
    ["Mail.RepliesDiverted", COLLEAGUE, "Write back.", { dmarc: "fail", headers: ["Reply-To: r@free.example"] }],
    ["Lure.LinkNamesYou", "Alerts <a@tarvo.example>", link(`https://klimb.example/#${btoa("kim@oakhollow.example")}`)],
    ["Mail.ConsentLink", "Alerts <a@tarvo.example>", link(CONSENT)],
  ])("%s: %s", async (name, from, html, options) => {
    const { verdict, findings } = await scan(mail(from, html, options));
    expect(verdict).toBe("suspicious");
    expect(findings.find((finding) => finding.name === "Mail.LikelyPhishing")?.evidence).toContain(name);
  });

  it("tells it in one sentence, and never calls it malicious", async () => {
    const { securityLevel, findings } = await scan(LURE);
    expect(securityLevel).toBe(65);
    expect(findings[0].reason).toBe(
      "This mail looks like phishing or fraud: it claims to be from PayPal but comes from an unrelated address, asks you to sign in or to give a password, and links to a site that has no tie to the sender.",
    );
  });

  it("counts a sign in an attachment, also in one that is named like a body", async () => {
    const page = attachment(
      Buffer.from(`<html><p>Protected document</p>${link("https://klimb.example/", "View document")}`),
      "body.html",
    );
    const report = await scan(mail("Ann <ann@tarvo.example>", "See the attachment.", { parts: [page] }));
    expect(report.findings[0]).toMatchObject({ name: "Mail.LikelyPhishing", path: "" });
    expect(report.findings).toContainEqual(
      expect.objectContaining({ name: "Lure.OnlyAButton", path: "attached body.html" }),
    );
  });

  it("needs no request beside a brand's letterhead and a button", async () => {
    const page = (heading) =>
      `<html><p>${heading}</p><p>Two files, 14 MB.</p>${link("https://klimb.example/", "Here")}`;
    expect((await scan(page("WeTransfer"))).verdict).toBe("suspicious");
    expect((await scan(page("Lunch talk on WeTransfer"))).verdict).toBe("undetected");
    expect((await scan(page("Booking"))).verdict).toBe("undetected");
  });

  it("counts an attached page that is only a frame", async () => {
    const page = attachment(Buffer.from('<html><iframe src="https://klimb.example/a"></iframe>'), "label.html");
    const { findings } = await scan(mail("Shipping <x@tarvo.example>", "Attached.", { parts: [page] }));
    expect(findings[0].evidence).toContain("Html.Redirect");
  });

  it("judges an invitation by its organiser", async () => {
    const event = "ORGANIZER;CN=Microsoft Billing:mailto:a@tarvo.example\nDESCRIPTION:https://klimb.example/a";
    const report = await scan(`BEGIN:VCALENDAR\nVERSION:2.0\nBEGIN:VEVENT\n${event}\nEND:VEVENT\nEND:VCALENDAR\n`);
    expect(namesIn(report).slice(0, 2)).toEqual(["Document.LikelyPhishing", "Mail.BrandClaimed"]);
  });
});

describe("ordinary mail that looks alike has no finding", () => {
  const own = link("https://app.quillbase.example/a");
  const button = attachment(Buffer.from(`<html><p>Sign in to view the invoice.</p>${own}`), "invoice");
  it.each([
    ["a reset from a brand", "GitHub <noreply@github.com>", `Reset your password now. ${link("https://github.com/r")}`],
    [
      "a warning from a small firm",
      "Quillbase <a@quillbase.example>",
      `Update your card or you will be suspended. ${own}`,
    ],
    ["a button to the sender's site", "Quillbase <a@quillbase.example>", "Attached.", { parts: [button] }],
    [
      "a counted link",
      "Quillbase <a@quillbase.example>",
      link("https://u.pigeon.example/c", "quillbase.example"),
      { headers: BULK },
    ],
    ["a colleague's request", COLLEAGUE, "Please buy gift cards today and keep this confidential."],
    [
      "a hosted help desk",
      "Oakhollow IT Support <it@oakhollow.desk.example>",
      link("https://oakhollow.desk.example/1"),
    ],
    ["a person called like brands", "Chase Norton <chase@gannet.example>", AWAY],
    ["a reseller", "Cobalt Microsoft Training <a@cobalt.example>", AWAY],
    ["a denial", "Jo <jo@larch.example>", "Urgent: our bank details have not changed."],
    ["a quotation", "Jo <jo@larch.example>", `Fakes say "verify your account or it will be suspended". ${AWAY}`],
    [
      "a list",
      "Jo via ops <ops@lists.example>",
      `Sign in again. ${AWAY}`,
      { dmarc: "fail", headers: ["List-Post: <mailto:o@lists.example>"] },
    ],
    [
      "a newsletter, forwarded",
      COLLEAGUE,
      quoted("Olmo &lt;a@olmo.example&gt;", `Log in now to get a gift card. ${AWAY} ${link(AWAY_URL, "Unsubscribe")}`),
    ],
    [
      "a real notice, forwarded",
      COLLEAGUE,
      quoted("Quillbase &lt;a@quillbase.example&gt;", `Update your card. ${own}`),
    ],
  ])("%s", async (_what, from, html, options) => {
    expect(namesIn(await scan(mail(from, html, options)))).toEqual([]);
  });
});

describe("ordinary business with several signs is no alarm", () => {
  const [hosted, tenant] = [link("https://app.wagewell.example/"), link("https://oakhollow.desk.example/1")];
  it.each([
    ["a director's reminder", "Anna <anna@abk.example>", "The invoice is urgent.\nAnna, Managing Director"],
    ["a director who is away", "Sam <sam@abk.example>", "Is the £3,000 in today? I am travelling.\nSam, CEO"],
    ["a trader", "Tom <tom@free.example>", "£480 by transfer, asap.\nTom, Managing Director\n07700 900456"],
    ["a payment service", "Quillbase <a@quillbase.example>", `Update your card or you will be suspended. ${AWAY}`],
    ["a department's portal", "HR <hr@oakhollow.example>", `Your payslip is ready. Sign in to view it. ${AWAY}`],
    [
      "a hosted service",
      "Oakhollow Payroll <a@wagewell.example>",
      `Your payslip is ready. Log in to read it. ${hosted}`,
    ],
    [
      "a tenant's reminder",
      "Oakhollow IT <it@oakhollow.desk.example>",
      `Your password expires. Change your password or it will be locked. ${tenant}`,
    ],
    [
      "a click counter without a newsletter's headers",
      "Quillbase <a@quillbase.example>",
      `Log in within 24 hours. ${link("https://r.pigeon.example/x", "www.quillbase.example")}`,
    ],
    [
      "a legal footer",
      "Jo <jo@larch.example>",
      "Please arrange the bank transfer today.\nThis is confidential and intended for the addressee.",
    ],
    [
      "a change of bank that asks to be checked",
      "Jo <jo@larch.example>",
      "We have new bank details. The old account will be closed. Check on your usual number.",
    ],
    ["an account that is the same", "Jo <jo@larch.example>", `Urgent. Our account has not changed: ${IBAN}`],
    ["a freelancer's bill", "Ute <ute@free.example>", `My invoice: €420 to ${IBAN}. I am travelling next week.`],
    [
      "a bounce",
      "Mail Delivery <mailer-daemon@larch.example>",
      "The mailbox is full. See https://help.mta.example/452",
    ],
    [
      "a firm known by its initials",
      "Eva Lorenz <eva@lk-partner.example>",
      "Confidential: €180,000 is due today.\nEva Lorenz, Managing Director\nLorenz Kuhn Partner",
    ],
    ["an account in the footer", "Jo <jo@larch.example>", `Urgent: come on Monday instead.\n\n${IBAN}`],
  ])("%s", async (_what, from, html) => expect((await scan(mail(from, html))).verdict).toBe("undetected"));
});

it("a page that is only a sign-in button is a lure as a file, but not as a site's own page", async () => {
  const page = Buffer.from(`<html><p>Please sign in.</p>${AWAY}`);
  const file = await gatherEvidence(page, { detectors, limits: readSettings({}) });
  const served = { url: "https://shop.example/", tags: [], facts: {}, findings: [], unscanned: [], engines: [] };
  expect(deriveFile(file, NO_OVERRIDES).verdict).toBe("suspicious");
  expect(deriveUrl({ ...served, bodies: [{ path: "body", file }] }, NO_OVERRIDES).findings).toEqual([]);
});

describe("a forwarded mail is judged by its first sender", () => {
  it.each([
    quoted("Netflix &lt;a@tarvo.example&gt;", AWAY),
    `Echt?\nVon: Netflix [mailto:a@tarvo.example]\nGesendet: Montag\nBetreff: Notice\n${AWAY}`,
    `Vrai ?\n&gt; De : "Netflix" &lt;a@tarvo.example&lt;mailto:a@tarvo.example&gt;&gt;\n&gt; Objet : Notice\n${AWAY}`,
  ])("when it is quoted: %#", async (html) => {
    const { verdict, facts } = await scan(mail(COLLEAGUE, html, { subject: "Fwd: Notice" }));
    expect(verdict).toBe("suspicious");
    expect(facts.mail.forwarded).toEqual({
      sender: { name: "Netflix", address: "a@tarvo.example", domain: "tarvo.example" },
      subject: "Notice",
    });
  });

  it("and by the one who quotes it, if that is a stranger", async () => {
    const report = await scan(mail("PayPal <a@tarvo.example>", quoted("PayPal &lt;a@paypal.com&gt;", AWAY)));
    expect(report.verdict).toBe("suspicious");
  });

  it("when it is attached, in a story of its own", async () => {
    const { findings } = await scan(mail(COLLEAGUE, "Odd?", { parts: [attachment(LURE, "odd.eml")] }));
    expect(new Set(findings.map(({ path }) => path))).toEqual(new Set(["odd.eml"]));
  });

  it("so that the signs of two mails never add up", async () => {
    const claim = mail("PayPal <a@tarvo.example>", "Hello.");
    const request = mail("Ann <ann@gannet.example>", `Confirm your password. ${AWAY}`);
    expect(await scan(mbox(claim, request))).toMatchObject({ verdict: "undetected", securityLevel: 35 });
  });
});

it.each([
  [{ switchedOff: ["mail.brandclaimed"] }, 0],
  [{ switchedOff: ["mail.likelyphishing"] }, 35],
  [{ switchedOff: ["lure.askstosignin"] }, 50],
  [{ allowedDomains: { "tarvo.example": "Ours" } }, 0],
  [{ allowedDomains: { "klimb.example": "Ours" } }, 55],
])("overrides change the story: %j", async (override, level) => {
  expect((await scan(LURE, { overrides: { ...NO_OVERRIDES, ...override } })).securityLevel).toBe(level);
});

describe("an installation's own", () => {
  const unknown = mail("Vossbank <vossbank@tarvo.example>", `Potwierdź hasło. ${link("https://vossbanc.example/")}`);

  it("words and brands count, and a bad line is named", async () => {
    const plain = await testIntel();
    const { scan, intel } = await testIntel({
      files: {
        "polish.words": "[sign-in]\r\npotwierdź ... hasło\r\n[nothing]\r\nword",
        "local/banks.brands": "[guarded]\nVossbank | vossbank | vossbank.example\nBad | bad | not_a_domain",
      },
    });
    expect(namesIn(await plain.scan(unknown))).toEqual([]);
    expect(namesIn(await scan(unknown))).toEqual(
      expect.arrayContaining(["Mail.BrandClaimed", "Lure.AsksToSignIn", "Url.BrandTypo"]),
    );
    expect(intel.snapshot().version).not.toBe(plain.intel.snapshot().version);
    expect(intel.status().problems).toMatchObject([
      { file: "local/banks.brands", line: 3, message: "not_a_domain is not a domain." },
      { file: "polish.words", line: 4 },
    ]);
  });

  it("lists are asked about the sender, the reply address, the return path and the delivering server", async () => {
    const { scan } = await testIntel({
      files: { "bad.txt": "from.example\nreply.example\nbounce.example\n203.0.113.9\n" },
    });
    const headers = [
      "Return-Path: <b@bounce.example>",
      "Received: from out.relay.example (out.relay.example [203.0.113.9]) by mx.oakhollow.example",
      "From: a@From.example\r\nReply-To: a@reply.example",
    ].join("\r\n");
    const { findings, indicators } = await scan(eml([textPart("Hello")], { headers }));
    expect(findings.filter(({ level }) => level >= 70).map(({ reason }) => reason.replace(/ is on.*/, ""))).toEqual([
      "Its sender's domain",
      "Its reply address's domain",
      "Its return path's domain",
      "Its delivering server's address",
    ]);
    expect(indicators.domains).toContain("out.relay.example");
  });
});
