import type { Transporter } from "nodemailer";
import type { Settings } from "../../settings/index.ts";
import { SECOND } from "../time.ts";

const ANSWER_TIME = 20 * SECOND;

export interface MailContent {
  subject: string;
  text: string;
  headers: Record<string, string>;
}

async function withServer({ smtp, smtpTls }: Settings, work: (server: Transporter) => Promise<unknown>): Promise<void> {
  if (!smtp) throw new Error("SMTP_URL is not set.");
  const { createTransport } = await import("nodemailer");
  const server = createTransport({
    ...smtp,
    requireTLS: smtpTls === "require",
    ignoreTLS: smtpTls === "off",
    connectionTimeout: ANSWER_TIME,
    greetingTimeout: ANSWER_TIME,
    socketTimeout: ANSWER_TIME,
    disableFileAccess: true,
    disableUrlAccess: true,
  });
  await work(server).finally(() => server.close());
}

/** Connects and logs in, and sends nothing. */
export const checkSmtp = (settings: Settings): Promise<void> => withServer(settings, (server) => server.verify());

/** The same `id` gives the same Message-ID, by which a mailbox knows a copy that a crash made us send again. */
export function sendOverSmtp(settings: Settings, id: string, to: string, content: MailContent): Promise<void> {
  const { mailFrom: from } = settings;
  const messageId = `<${id}@${from?.address.split("@")[1]}>`;
  return withServer(settings, (server) =>
    server.sendMail({ ...content, from, to: { name: "", address: to }, messageId }),
  );
}

/** The server turned down this one message for good. A refused login or sender is the operator's to mend, and passes. */
export function isRejection(error: unknown): boolean {
  const { responseCode = 0, command } = error as { responseCode?: number; command?: string };
  return responseCode >= 500 && (command === "RCPT TO" || command === "DATA");
}
