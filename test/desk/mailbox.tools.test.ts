import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { beforeAll, describe, expect, test } from "vitest";
import { collectMail } from "../../src/services/mailbox/collect.ts";
import { files } from "../../src/store/records/submissions.ts";
import { noise, wrapped } from "../analysis/content/build.ts";
import { serve as serveCommand } from "../faults/processes.ts";
import { eventually, idle } from "../hunts/support.ts";
import { succeeding } from "../site/furnished.ts";
import { hashOf } from "../support/api.ts";
import { DOVECOT, startDovecot } from "../support/dovecot.ts";
import { lacks } from "../support/needs.ts";
import { startServer } from "../support/server.ts";
import { startSmtp } from "../support/smtp.ts";
import { storeEnv } from "../support/stores.ts";
import { forward, LURE, ORG, outsideMail } from "./mails.ts";

describe.skipIf(lacks("The mailbox", "dovecot-imapd", existsSync(DOVECOT)))("the mailbox", () => {
  let dovecot, smtp, provider;
  const tokenRequests = [];
  beforeAll(async () => {
    const json = (response, status, body) =>
      response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
    provider = createServer(async (request, response) => {
      if (request.method === "GET")
        return json(response, request.url.endsWith("=good") ? 200 : 401, { email: `oauth@${ORG}` });
      const form = Object.fromEntries(new URLSearchParams(await text(request)));
      tokenRequests.push(form);
      if (form.client_secret === "a&b") return json(response, 200, { access_token: "good", expires_in: 3600 });
      return json(response, 401, { error: "invalid_client", error_description: "The secret has expired" });
    });
    await once(provider.listen(0, "127.0.0.1"), "listening");
    provider.url = `http://127.0.0.1:${provider.address().port}`;
    [dovecot, smtp] = [await startDovecot(`${provider.url}/info?token=`), await startSmtp()];
    return () => void provider.close();
  });

  async function deskOn(mailbox, env = {}) {
    const server = await startServer("sqlite", {
      ...smtp.env,
      ...mailbox.env,
      ORG_DOMAINS: ORG,
      IMAP_POLL_SECONDS: "86400",
      ...env,
    });
    const look = async () => {
      await collectMail(server.context);
      await idle(server);
    };
    return { ...server, look };
  }

  test("a forwarded lure reaches the queue, and its reporter hears the verdict and then the decision", async () => {
    const mailbox = dovecot.newMailbox();
    const server = await deskOn(mailbox, { IMAP_POLL_SECONDS: "1" });
    const [analyst, member, other] = [await server.analyst("Ana"), await server.member(), await server.member()];
    const guest = `guest@${ORG}`;
    const mails = [guest, member.email].map((from) => forward(outsideMail(LURE), { from }));
    await mailbox.deliver(...mails);

    const answer = await smtp.mailTo(guest);
    expect(answer.subject).toMatch(/^Suspicious: .*www\[\.\]decoy\[\.\]example/);
    expect(answer.text).toMatch(/is suspicious.*What was noticed/s);
    expect(answer.text).not.toMatch(/http|\w\.\w/);
    expect(answer.inReplyTo).toBe(/^Message-ID: (.*)\r/m.exec(mails[0])[1]);
    expect((await smtp.mailTo(member.email)).text).toContain(`/files/${hashOf(mails[1])}`);
    await eventually(async () => expect(await mailbox.counts()).toEqual({ INBOX: 0, Scanned: 2 }));
    const statuses = (caller) =>
      Promise.all(mails.map(async (mail) => (await caller.get(`/files/${hashOf(mail)}`)).status));
    expect([await statuses(analyst), await statuses(member), await statuses(other)]).toEqual([
      [200, 200],
      [404, 200],
      [404, 404],
    ]);

    await succeeding(member.put("/notifications/by-mail", { enabled: true }));
    const { items } = await succeeding(analyst.get("/desk/cases?cause=reported"));
    expect(items.map(({ cases }) => cases.length)).toEqual([2]);
    const reason = "https://evil.example/login takes passwords.";
    await succeeding(analyst.post("/desk/decisions", { cases: items[0].cases, verdict: "malicious", reason }));
    expect((await smtp.mailTo(guest, 2)).text).toMatch(/^Ana, .* is malicious.*hxxps:\/\/evil\[\.\]example/s);
    await succeeding(analyst.delete(`/files/${hashOf(mails[0])}/decision`));
    expect((await smtp.mailTo(guest, 3)).text).toContain("no longer stands");
    await idle(server);
    expect([guest, member.email].map((address) => smtp.mailsTo(address).length)).toEqual([3, 2]);
    await server.stop();
  });

  test("a large message arrives whole, and one that is too large or unreadable is set aside", async () => {
    const mailbox = dovecot.newMailbox();
    const server = await deskOn(mailbox, { MAX_FILE_SIZE: "2MB" });
    const from = `big@${ORG}`;
    const [large, tooLarge] = [1e6, 2e6].map((size) => forward(outsideMail({ text: wrapped(noise(size)) }), { from }));
    await mailbox.deliver(tooLarge, Buffer.from("no header at all\r\n"), large, large);
    await server.look();
    expect(await mailbox.counts()).toEqual({ INBOX: 0, Scanned: 2, "Set aside": 2 });
    expect(await server.context.db(files).find({})).toMatchObject([{ sha256: hashOf(large), timesSubmitted: 1 }]);
    const { items } = await succeeding((await server.analyst()).get("/desk/set-aside"));
    expect(items.map(({ reason }) => reason)).toEqual([
      expect.stringContaining("no mail header"),
      expect.stringContaining("limit of 2"),
    ]);
    expect(smtp.mailsTo(from).map(({ subject }) => subject.startsWith("Not examined"))).toEqual([true, false]);
  });

  test("two mailboxes that answer each other do not loop, nor does a robot that hides what it is", async () => {
    const [ours, theirs] = [dovecot.newMailbox(), dovecot.newMailbox()];
    const desks = [];
    for (const mailbox of [ours, theirs])
      desks.push(await deskOn(mailbox, { MAIL_FROM: mailbox.user, IMAP_ANSWERS_PER_HOUR: "2" }));
    const robot = `robot@${ORG}`;
    const vouched = (raw) => `Authentication-Results: mx.${ORG}; dmarc=pass header.from=${ORG}\r\n${raw}`;
    let passedOn = smtp.received.length;
    const first = passedOn;
    await ours.deliver(...[theirs.user, robot].map((from) => forward(outsideMail(), { from })));
    for (let round = 0; round < 10; round++) {
      for (const desk of desks) await desk.look();
      if (passedOn === smtp.received.length) break;
      for (const {
        recipients: [to],
        raw,
      } of smtp.received.slice(passedOn)) {
        passedOn++;
        if (to === robot) await ours.deliver(vouched(outsideMail({ from: robot })));
        else await (to === ours.user ? ours : theirs).deliver(vouched(raw));
      }
    }
    const sent = smtp.received.slice(first).map(({ recipients }) => recipients[0]);
    expect(sent.filter((to) => to !== robot)).toEqual([theirs.user]);
    // The limit counts by the clock's hour, which may turn during the test.
    expect(sent.filter((to) => to === robot).length).toBeOneOf([2, 3, 4]);
    expect(await theirs.counts()).toEqual({ INBOX: 0, "Set aside": 1 });
  });

  test("the administrator's test names what is wrong, and OAuth logs in", async () => {
    const mailbox = dovecot.newMailbox(`oauth@${ORG}`);
    const oauth = {
      IMAP_URL: `imap://oauth%40${ORG}@127.0.0.1:${dovecot.port}`,
      IMAP_OAUTH_TOKEN_URL: `${provider.url}/token`,
      IMAP_OAUTH_CLIENT_ID: "lazaret",
      NO_PROXY: "*",
    };
    async function tested(env) {
      const server = await startServer("sqlite", { ...mailbox.env, ...env }, { work: false });
      const admin = await server.admin();
      const { works, lastError } = await succeeding(admin.post("/admin/mail/mailbox/test"));
      expect((await admin.page("/admin/mail")).html).toContain(works ? "Working" : "Failing");
      await server.stop();
      return works || lastError.message;
    }
    expect(await tested({ IMAP_URL: `imap://a:wrong@127.0.0.1:${dovecot.port}` })).toContain("The login was refused");
    expect(await tested({ IMAP_TLS: "require" })).toMatch(/self-signed/);
    expect(await tested({ ...oauth, IMAP_OAUTH_CLIENT_SECRET: "old" })).toContain("The secret has expired");
    expect(await tested({ ...oauth, IMAP_OAUTH_CLIENT_SECRET: "a&b" })).toBe(true);
    expect(tokenRequests.at(-1)).toMatchObject({
      grant_type: "client_credentials",
      scope: "https://outlook.office365.com/.default",
    });
  });

  test("two processes share one mailbox over TLS, and take each message once", { timeout: 300_000 }, async () => {
    const mailbox = dovecot.newMailbox();
    const env = {
      ...storeEnv("sqlite"),
      ...smtp.env,
      ORG_DOMAINS: ORG,
      IMAP_POLL_SECONDS: "1",
      NODE_EXTRA_CA_CERTS: dovecot.certificate,
    };
    await serveCommand({ ...env, IMAP_URL: mailbox.urlAt("imaps", dovecot.tlsPort) });
    await serveCommand({ ...env, IMAP_URL: mailbox.urlAt("imap", dovecot.port) });
    const reporters = Array.from({ length: 6 }, (_, number) => `tls${number}@${ORG}`);
    await mailbox.deliver(...reporters.map((from) => forward(outsideMail(), { from })));
    const observer = await startServer("sqlite", env, { work: false });
    await eventually(async () => expect(await mailbox.counts()).toEqual({ INBOX: 0, Scanned: 6 }));
    await idle(observer);
    expect((await observer.context.db(files).find({})).map(({ timesSubmitted }) => timesSubmitted)).toEqual(
      Array(6).fill(1),
    );
    expect(reporters.map((address) => smtp.mailsTo(address).length)).toEqual(Array(6).fill(1));
  });
});
