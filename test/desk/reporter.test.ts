import { expect, test } from "vitest";
import { defangText } from "../../src/services/mailbox/defang.ts";
import { ANSWER_MARK, readEnvelope } from "../../src/services/mailbox/reporter.ts";
import { readSettings } from "../../src/settings/index.ts";
import { idle } from "../hunts/support.ts";
import { succeeding } from "../site/furnished.ts";
import { uniqueText } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { startSmtp } from "../support/smtp.ts";
import { forward, ORG, outsideMail } from "./mails.ts";

const ANN = `ann@${ORG}`;
const INTERNAL = { results: "dkim=none; dmarc=none", headers: "X-MS-Exchange-Organization-AuthAs: Internal\n" };
const [AUTOMATIC, OUTSIDE, UNPROVEN] = [/automatic/, /organisation's domains/, /nothing proves/];

test.each([
  ["a colleague", {}, null],
  ["a subdomain, in capitals", { from: `Ann@Mail.${ORG}` }, null],
  ["Auto-Submitted: no", { headers: "Auto-Submitted: No\n" }, null],
  ["an outsider", { from: "ann@elsewhere.example" }, OUTSIDE],
  ["a look-alike", { from: `ann@not${ORG}` }, OUTSIDE],
  ["two senders", { headers: `From: boss@${ORG}\n` }, OUTSIDE],
  ["a failed check", { results: `dmarc=fail header.from=${ORG}` }, UNPROVEN],
  ["another domain's pass", { results: "spf=pass smtp.mailfrom=elsewhere.example" }, UNPROVEN],
  [
    "the sender's own results",
    { results: "spf=none", headers: `Authentication-Results: mx.${ORG}; dmarc=pass\n` },
    UNPROVEN,
  ],
  ["Exchange's mark elsewhere", INTERNAL, UNPROVEN],
  ["Exchange's mark", { ...INTERNAL, proof: "exchange" }, null],
  ["a trusted delivery", { results: "none", proof: "delivery" }, null],
  ["a failure there", { results: "dmarc=fail", proof: "delivery" }, UNPROVEN],
  ["a bounce", { headers: "Return-Path: <>\n" }, AUTOMATIC],
  ["an absence note", { headers: "auto-submitted: Auto-Replied\n" }, AUTOMATIC],
  ["a list", { headers: "Precedence: list\n" }, AUTOMATIC],
  ["a daemon", { from: `MAILER-DAEMON@${ORG}` }, AUTOMATIC],
  ["the mailbox itself", { from: `phishing@${ORG}` }, AUTOMATIC],
  ["a reply to an answer", { headers: `References: <a@b>\n ${ANSWER_MARK} <c@d>\n` }, /reply to an answer/],
])("who is answered: %s", (_name, { proof = "results", ...mail }, expected) => {
  const settings = readSettings({ IMAP_URL: `imaps://phishing%40${ORG}:x@imap.${ORG}`, IMAP_SENDER_PROOF: proof });
  const context = { settings, intel: { snapshot: () => ({ lures: { orgDomains: [ORG] } }) } };
  const { silence } = readEnvelope(context, forward(outsideMail(), { from: ANN, ...mail })).reporter;
  expect(silence).toEqual(expected && expect.stringMatching(expected));
});

test("nothing in an answer can be clicked", () => {
  const text = "See HTTPS://a.example/x, 192.0.2.1, a@b。example, b\u200b.example, \\\\host\\share or tel:123. Done.";
  expect(defangText(text)).toBe(
    "See hxxpS[://]a[.]example/x, 192[.]0[.]2[.]1, a[@]b[.]example, b[.]example, [\\]\\host\\share or tel[:]123. Done.",
  );
});

test.each([
  [{ IMAP_URL: "imaps://host.example" }, /IMAP_URL/],
  [{ IMAP_URL: "imaps://a@host.example" }, /needs a password/],
  [{ IMAP_URL: "imaps://a@host.example", IMAP_OAUTH_TOKEN_URL: "https://id.example/" }, /IMAP_OAUTH_CLIENT_ID/],
  [{ IMAP_URL: "imaps://a:b@host.example", IMAP_DONE_FOLDER: "inbox" }, /must differ/],
])("settings that cannot work are refused: %j", (env, message) => {
  expect(() => readSettings(env)).toThrow(message);
});

test("a member who asks for it gets notifications by mail, without the file's name", async () => {
  const smtp = await startSmtp();
  const server = await startServer("sqlite", smtp.env);
  const [analyst, keen, quiet] = [await server.analyst(), await server.member(), await server.member()];
  await succeeding(keen.put("/notifications/by-mail", { enabled: true }));
  const bytes = uniqueText();
  await succeeding(quiet.upload(bytes));
  const { sha256 } = await succeeding(keen.upload(bytes, "salaries.txt"));
  await succeeding(analyst.put(`/files/${sha256}/decision`, { verdict: "malicious", reason: "Fraud" }));
  await idle(server);
  expect(smtp.received).toMatchObject([
    { recipients: [keen.email], subject: "An analyst decided that a file is malicious" },
  ]);
  expect(smtp.received[0].text).toContain(`/files/${sha256}`);
  expect(smtp.received[0].text).not.toContain("salaries");
});
