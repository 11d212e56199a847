import { choice, custom } from "./kinds.ts";

export interface MailServer {
  host: string;
  port: number;
  /** TLS from the first byte, as against STARTTLS. */
  secure: boolean;
  auth: { user: string; pass: string } | undefined;
}

function readSmtpUrl(typed: string): MailServer | undefined {
  if (!typed) return undefined;
  try {
    const { protocol, hostname, port, username, password } = new URL(typed);
    if (!/^smtps?:$/.test(protocol) || !hostname) throw new Error();
    const secure = protocol === "smtps:";
    const auth = username ? { user: decodeURIComponent(username), pass: decodeURIComponent(password) } : undefined;
    return { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || (secure ? 465 : 587)), secure, auth };
  } catch {
    throw new Error("a URL such as smtp://user:password@host:587, with special characters percent-encoded");
  }
}

function readSender(typed: string): { name: string; address: string } | undefined {
  if (!typed) return undefined;
  const [, name = "Lazaret", address = typed] = /^"?([^<>"]*?)"?\s*<([^<>]+)>$/.exec(typed) ?? [];
  if (!/^[^\s@<>,;"]+@[^\s@<>,;"]+$/.test(address) || /\p{Cc}/u.test(typed))
    throw new Error("an address such as lazaret@example.com or Security <lazaret@example.com>");
  return { name, address };
}

export const mailSettings = {
  smtp: custom(
    "SMTP_URL",
    "",
    "Sends mail through `smtp://user:password@host:587` or `smtps://…`. Needs `MAIL_FROM` and `PUBLIC_URL`.",
    readSmtpUrl,
  ),
  smtpTls: choice("SMTP_TLS", "require", "`off` lets `smtp://` go without STARTTLS, for a relay that you trust.", [
    "require",
    "off",
  ]),
  mailFrom: custom("MAIL_FROM", "", "The sender of that mail: an address, or `Name <address>`.", readSender),
};
