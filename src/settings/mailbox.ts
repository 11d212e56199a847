import { choice, custom, integer, optionalText, optionalUrl, SettingError, text, type Values } from "./kinds.ts";

export interface Mailbox {
  host: string;
  port: number;
  /** TLS from the first byte, as against STARTTLS. */
  secure: boolean;
  user: string;
  password: string;
  folder: string;
}

function readImapUrl(typed: string): Mailbox | undefined {
  if (!typed) return undefined;
  try {
    const { protocol, hostname, port, username, password, pathname } = new URL(typed);
    if (!/^imaps?:$/.test(protocol) || !hostname || !username) throw new Error();
    const secure = protocol === "imaps:";
    return {
      host: hostname.replace(/^\[|\]$/g, ""),
      port: Number(port || (secure ? 993 : 143)),
      secure,
      user: decodeURIComponent(username),
      password: decodeURIComponent(password),
      folder: decodeURIComponent(pathname.slice(1)) || "INBOX",
    };
  } catch {
    throw new Error("a URL such as imaps://user:password@host, with special characters percent-encoded");
  }
}

export const mailboxSettings = {
  imap: custom(
    "IMAP_URL",
    "",
    "Takes [reported mail](desk.md#report-by-mail) from `imaps://user:password@host/INBOX`, or `imap://…` with STARTTLS.",
    readImapUrl,
  ),
  imapTls: choice("IMAP_TLS", "require", "`off` lets `imap://` go without STARTTLS, on a network that you trust.", [
    "require",
    "off",
  ]),
  imapTokenUrl: optionalUrl("IMAP_OAUTH_TOKEN_URL", "Logs in with OAuth client credentials in place of a password."),
  imapClientId: optionalText("IMAP_OAUTH_CLIENT_ID", "The application's id there."),
  imapClientSecret: optionalText("IMAP_OAUTH_CLIENT_SECRET", "Its secret."),
  imapScope: text("IMAP_OAUTH_SCOPE", "https://outlook.office365.com/.default", "The scope to ask for."),
  imapPollSeconds: integer("IMAP_POLL_SECONDS", 30, "How often to look for new mail.", { max: 86_400 }),
  imapDoneFolder: text("IMAP_DONE_FOLDER", "Scanned", "Where a message goes once it is stored."),
  imapAsideFolder: text("IMAP_ASIDE_FOLDER", "Set aside", "Where one goes that cannot be taken."),
  imapSenderProof: choice(
    "IMAP_SENDER_PROOF",
    "results",
    "What [proves a reporter's address](desk.md#who-is-answered): `results`, `exchange` or `delivery`.",
    ["results", "exchange", "delivery"],
  ),
  imapAnswersPerHour: integer("IMAP_ANSWERS_PER_HOUR", 20, "How many verdicts one reporter is sent in an hour."),
};

export function checkMailbox(values: Values<typeof mailboxSettings>): void {
  const { imap, imapTokenUrl, imapClientId, imapClientSecret, imapDoneFolder, imapAsideFolder } = values;
  if (!imap) return;
  if (imapTokenUrl && !(imapClientId && imapClientSecret))
    throw new SettingError("IMAP_OAUTH_TOKEN_URL needs IMAP_OAUTH_CLIENT_ID and IMAP_OAUTH_CLIENT_SECRET.");
  if (!imapTokenUrl && !imap.password) throw new SettingError("IMAP_URL needs a password, or IMAP_OAUTH_TOKEN_URL.");
  if ([imapDoneFolder, imapAsideFolder].some((folder) => folder.toLowerCase() === imap.folder.toLowerCase()))
    throw new SettingError("IMAP_DONE_FOLDER and IMAP_ASIDE_FOLDER must differ from the folder in IMAP_URL.");
}
