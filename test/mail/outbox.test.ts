import { beforeAll, describe, expect, test } from "vitest";
import { outgoingMail, queueMail } from "../../src/services/mail/outbox.ts";
import { readSettings } from "../../src/settings/index.ts";
import { jobs } from "../../src/store/records/coordination.ts";
import { outbox } from "../../src/store/records/mail.ts";
import { startServer } from "../support/server.ts";
import { startSmtp } from "../support/smtp.ts";
import { storeKinds } from "../support/stores.ts";

const note = (to, more) => ({ key: to, to, subject: "Hello", text: "A note.\n", ...more });

describe.each(storeKinds)("on %s", (kind) => {
  let smtp;
  let context;
  let admin;
  beforeAll(async () => {
    smtp = await startSmtp();
    const server = await startServer(kind, smtp.env);
    [context, admin] = [server.context, await server.admin()];
  });
  const status = async () => (await admin.get("/admin/mail/outgoing")).body;
  const soon = (read) => expect.poll(read, { timeout: 30_000 });
  const isIdle = () => soon(() => context.db(jobs).count({ kind: "mail" })).toBe(0);

  test("a key sends once, before and after delivery, and the content is not kept", async () => {
    const mail = note("once@example.test");
    const answers = await Promise.all([1, 2, 3].map(() => queueMail(context, mail)));
    expect(answers.filter(Boolean)).toHaveLength(1);
    expect(await smtp.mailTo(mail.to)).toMatchObject({ subject: "Hello", from: { name: "Security desk" } });
    expect(await queueMail(context, mail)).toBe(false);
    await isIdle();
    expect(smtp.mailsTo(mail.to)).toHaveLength(1);
    expect(await context.db(outbox).findOne({ to: mail.to })).toMatchObject({ state: "sent", content: "" });
  });

  test("text from outside adds no header and no recipient", async () => {
    const extra = "\r\nBcc: other@example.test\r\n\r\nbody";
    const headers = { "In-Reply-To": `<a@b>${extra}`, "X-Note": extra, "Auto-Submitted": "auto-replied" };
    await queueMail(
      context,
      note("safe@example.test", { subject: `Счёт${extra}`, text: "a\r\n.\r\nQUIT\r\n", headers }),
    );
    const mail = await smtp.mailTo("safe@example.test");
    expect(mail).toMatchObject({ recipients: ["safe@example.test"], subject: "Счёт Bcc: other@example.test body" });
    expect(mail.text).toMatch(/^a\n\.\nQUIT\n/);
    expect(mail.raw).not.toMatch(/^Bcc/im);
    expect(mail.raw.match(/^Auto-Submitted: .*/gim)).toEqual(["Auto-Submitted: auto-replied"]);
    await expect(queueMail(context, note("a@example.test, b@example.test"))).rejects.toThrow("not a valid e-mail");
    await expect(queueMail(context, note("c@example.test", { headers: { Bcc: "x" } }))).rejects.toThrow("header Bcc");
  });

  test("a passing refusal is shown and retried; a final one is given up", async () => {
    smtp.refusal = [451, "Try later"];
    await queueMail(context, note("later@example.test"));
    await soon(status).toMatchObject({
      works: false,
      waiting: 1,
      lastError: { message: expect.stringContaining("Try later") },
    });
    expect((await admin.page("/admin/mail")).html).toContain("Try later");
    smtp.refusal = undefined;
    await smtp.mailTo("later@example.test");
    await soon(status).toMatchObject({ works: true, waiting: 0 });

    smtp.refusal = [550, "No such user"];
    await queueMail(context, note("gone@example.test"));
    await soon(status).toMatchObject({ works: true, waiting: 0, undelivered: [{ to: "gone@example.test" }] });
    smtp.refusal = undefined;
  });

  test("a mail that a kill left without its job is sent all the same", async () => {
    await isIdle();
    const noJobs = { findOne: async () => undefined, insert: async () => true };
    const killed = { ...context, db: (spec) => (spec === jobs ? noJobs : context.db(spec)) };
    await queueMail(killed, note("left@example.test"));
    await context.db(outbox).updateOne({ to: "left@example.test" }, { set: { createdAt: Date.now() - 120_000 } });
    await outgoingMail.chores[0].run(context);
    expect((await smtp.mailTo("left@example.test")).subject).toBe("Hello");
  });

  test("the administrator's test names a wrong password and a missing STARTTLS", async () => {
    const tryWith = async (env, body) => {
      const { smtp: server, smtpTls } = readSettings({ ...smtp.env, ...env });
      Object.assign(context.settings, { smtp: server, smtpTls });
      return (await admin.post("/admin/mail/outgoing/test", body)).body;
    };
    const wrong = await tryWith({ SMTP_URL: smtp.env.SMTP_URL.replace("word", "wrong") });
    expect([wrong.works, wrong.lastError.message]).toEqual([false, expect.stringContaining("Wrong password")]);
    expect((await tryWith({ SMTP_TLS: "" })).lastError.message).toContain("STARTTLS");
    expect((await tryWith({}, { send: true })).works).toBe(true);
    expect(smtp.mailsTo(admin.email).map(({ subject }) => subject)).toContain("A test from Lazaret");
  });
});

test("without SMTP_URL nothing is queued, and with it the sender and the site's address are needed", async () => {
  expect(await queueMail({ settings: readSettings({}) }, note("a@example.test"))).toBe(false);
  expect(() => readSettings({ SMTP_URL: "smtp://mail.example.test" })).toThrow("needs MAIL_FROM and PUBLIC_URL");
  expect(() => readSettings({ SMTP_URL: "mail.example.test" })).toThrow("SMTP_URL must be a URL");
});
