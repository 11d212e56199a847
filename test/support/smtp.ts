import PostalMime from "postal-mime";
import { SMTPServer } from "smtp-server";
import { expect } from "vitest";
import { afterEachFile } from "./file-end.ts";

const running = [];
afterEachFile(() => Promise.all(running.splice(0).map((server) => new Promise((done) => server.close(done)))));

/**
 * A real SMTP server on loopback, until the test file ends. Start Lazaret with its `env`.
 * `received` holds parsed mails, with `recipients` and `raw`. Set `refusal` to `[code, text]` to turn recipients down.
 */
export async function startSmtp(options = {}) {
  const smtp = {
    received: [],
    refusal: undefined,
    mailsTo: (address) => smtp.received.filter(({ recipients }) => recipients.includes(address)),
    /** Waits for the `count`th mail to that address. */
    async mailTo(address, count = 1) {
      await expect.poll(() => smtp.mailsTo(address).length, { timeout: 30_000 }).toBeGreaterThanOrEqual(count);
      return smtp.mailsTo(address)[count - 1];
    },
  };
  const server = new SMTPServer({
    disabledCommands: ["STARTTLS"],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    closeTimeout: 100,
    onAuth: ({ username, password }, _session, done) =>
      password === "p@ss word" ? done(null, { user: username }) : done(new Error("Wrong password")),
    onRcptTo: (_address, _session, done) =>
      done(smtp.refusal && Object.assign(new Error(smtp.refusal[1]), { responseCode: smtp.refusal[0] })),
    async onData(stream, { envelope }, done) {
      // A sender that is killed halfway has delivered nothing.
      const chunks = await stream.toArray().catch(done);
      if (!Array.isArray(chunks)) return;
      const raw = Buffer.concat(chunks).toString();
      smtp.received.push({
        ...(await PostalMime.parse(raw)),
        raw,
        recipients: envelope.rcptTo.map(({ address }) => address),
      });
      done();
    },
    ...options,
  });
  server.on("error", () => undefined);
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  running.push(server);
  smtp.env = {
    SMTP_URL: `smtp://lazaret:p%40ss%20word@127.0.0.1:${server.server.address().port}`,
    SMTP_TLS: "off",
    MAIL_FROM: "Security desk <lazaret@example.test>",
    PUBLIC_URL: "http://lazaret.example.test",
  };
  return smtp;
}
