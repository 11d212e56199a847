// The few things that Lazaret asks of an IMAP server.
import type { ImapFlow } from "imapflow";
import { messageOf } from "../../log.ts";
import type { Context } from "../context.ts";
import { SECOND } from "../time.ts";
import { accessToken, forgetToken } from "./oauth.ts";

const ANSWER_TIME = 30 * SECOND;
const CHUNK_BYTES = 1024 * 1024;
/** The header is all that is parsed outside an analysis process, and no more of it than this. */
const HEADER_BYTES = 128 * 1024;

export interface Waiting {
  uid: number;
  /** As the server gives it, which may be an estimate. */
  size: number;
  start: Buffer;
}

/** The library's own message is only "Command failed". */
export function describeImapError(error: unknown): string {
  const { responseText, authenticationFailed } = error as { responseText?: string; authenticationFailed?: boolean };
  const said = responseText ?? messageOf(error);
  return authenticationFailed ? `The login was refused: ${said}` : said;
}

export class OpenMailbox {
  readonly #client: ImapFlow;
  /** With a UID, it names one message for good. */
  readonly validity: string;

  constructor(client: ImapFlow, validity: string) {
    this.#client = client;
    this.validity = validity;
  }

  get isConnected(): boolean {
    return this.#client.usable;
  }

  /** Oldest first. Whether someone has read a message makes no difference. */
  async uids(): Promise<number[]> {
    const found = await this.#client.search({ deleted: false }, { uid: true });
    if (!found) throw new Error("The server did not list the folder's messages.");
    return found.toSorted((a, b) => a - b);
  }

  async peek(uid: number): Promise<Waiting> {
    return { uid, ...(await this.#fetch(uid, 0, HEADER_BYTES)) };
  }

  /** A part that does not come is an error, so that half a message never passes for the whole. */
  async *bytesOf({ uid, start }: Waiting): AsyncGenerator<Buffer> {
    yield start;
    let hasMore = start.length === HEADER_BYTES;
    for (let at = start.length; hasMore; at += CHUNK_BYTES) {
      const { start: chunk } = await this.#fetch(uid, at, CHUNK_BYTES);
      yield chunk;
      hasMore = chunk.length === CHUNK_BYTES;
    }
  }

  async move(uid: number, folder: string): Promise<void> {
    const move = () => this.#client.messageMove(String(uid), folder, { uid: true });
    if (await move()) return;
    await this.#client.mailboxCreate(folder);
    if (!(await move())) throw new Error(`A message could not be moved to the folder ${folder}.`);
  }

  async #fetch(uid: number, start: number, maxLength: number): Promise<Omit<Waiting, "uid">> {
    const found = await this.#client.fetchOne(String(uid), { size: true, source: { start, maxLength } }, { uid: true });
    if (!found) throw new Error("The server did not hand the message over.");
    return { size: found.size ?? 0, start: found.source ?? Buffer.alloc(0) };
  }
}

export async function withMailbox<T>(context: Context, work: (mailbox: OpenMailbox) => Promise<T>): Promise<T> {
  const { imap, imapTls, imapTokenUrl } = context.settings;
  if (!imap) throw new Error("IMAP_URL is not set.");
  const { host, port, secure, user, password, folder } = imap;
  const proof = imapTokenUrl ? { accessToken: await accessToken(context, imapTokenUrl) } : { pass: password };
  const { ImapFlow } = await import("imapflow");
  const client = new ImapFlow({
    host,
    port,
    secure,
    ...(!secure && { doSTARTTLS: imapTls === "require" }),
    auth: { user, ...proof },
    logger: false,
    disableAutoIdle: true,
    connectionTimeout: ANSWER_TIME,
    greetingTimeout: ANSWER_TIME,
    socketTimeout: 4 * ANSWER_TIME,
  });
  // A broken connection also fails the command that is waiting, which is where it is handled.
  client.on("error", () => undefined);
  const close = () => client.close();
  context.closing.addEventListener("abort", close);
  try {
    await client.connect().catch((error: unknown) => {
      forgetToken(context);
      throw error;
    });
    const { uidValidity } = await client.mailboxOpen(folder);
    const result = await work(new OpenMailbox(client, String(uidValidity)));
    await client.logout().catch(() => undefined);
    return result;
  } finally {
    context.closing.removeEventListener("abort", close);
    close();
  }
}
