import { randomUUID } from "node:crypto";

export const ORG = "example.test";

const crlf = (text) => text.replace(/\r?\n/g, "\r\n");

/** A mail from outside. What is not given is unlike any other mail's. */
export function outsideMail({
  from = `someone@${randomUUID()}.example`,
  subject = "Hello",
  text = "Lunch at noon?",
} = {}) {
  return Buffer.from(
    crlf(
      `From: ${from}\nTo: ann@${ORG}\nSubject: ${subject}\nMessage-ID: <${randomUUID()}@outside.example>\n\n${text}\n`,
    ),
  );
}

/** As the organisation's mail server delivers a colleague's forward. */
export function forward(original, { from, results = `dmarc=pass header.from=${from.split("@")[1]}`, headers = "" }) {
  const head = `Authentication-Results: mx.${ORG}; ${results}
Received: from out.provider.example (out.provider.example [198.51.100.7]) by mx.${ORG}; Mon, 1 Jun 2026 10:00:00 +0000
${headers}From: A colleague <${from}>
To: phishing@${ORG}
Subject: Fwd: is this real? www.decoy.example/see
Message-ID: <${randomUUID()}@${ORG}>
MIME-Version: 1.0
Content-Type: multipart/mixed; boundary=outer

--outer
Content-Type: text/plain

Is this real?
--outer
Content-Type: message/rfc822

`;
  return Buffer.concat([Buffer.from(crlf(head)), original, Buffer.from("\r\n--outer--\r\n")]);
}

export const LURE = {
  from: "Microsoft 365 <alerts@account-notices.example>",
  subject: "Your password expires today",
  text: "Your mailbox will be suspended within 24 hours. Verify your account at https://microsoft-login.account-notices.example/verify",
};
