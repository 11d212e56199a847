// What passes between the server and the process that drives a browser.

export interface Order {
  executable: string;
  seconds: number;
  /** For all downloads together. */
  maxBytes: number;
  /** An address is visited through the gate, which is a Unix socket. A file is opened with no network at all. */
  target: { url: string; gate: string } | { bytes: Buffer; extension: "html" | "svg" };
}

export interface Attempt {
  url: string;
  /** `page` takes the window there, `script` loads code, and `other` is any other request. */
  purpose: "page" | "script" | "other";
  /** It came without a click. */
  isUnasked: boolean;
  /** It held what was typed into a password field. */
  carriesPassword: boolean;
}

export interface PasswordForm {
  /** Of its frame. */
  url: string;
  isVisible: boolean;
  /** The title, the headings and the first picture's description: what says whose page it is. */
  labels: string[];
}

export interface Shown {
  url: string;
  title: string;
  text: string;
  links: string[];
}

/** Sent as it happens, so that a page that hangs still gives up what it did before. */
export type Event =
  | { kind: "started" | "done" }
  | ({ kind: "attempt" } & Attempt)
  /** The window was given this answer. */
  | { kind: "arrival"; url: string; status: number }
  | ({ kind: "password" } & PasswordForm)
  | ({ kind: "shown" } & Shown)
  | { kind: "download"; name: string; isUnasked: boolean; attached: number }
  | { kind: "screenshot" | "markup"; attached: number }
  /** The window could not load this address. */
  | { kind: "unreachable"; url: string }
  | { kind: "overflow" }
  | { kind: "failure"; message: string };

export const MAX_ATTEMPTS = 500;
export const MAX_DOWNLOADS = 20;
export const MAX_TEXT = 100_000;
export const MAX_URL = 8192;
/** For a file that is opened, and again for all that it saves. */
export const MAX_OPENED_BYTES = 64 * 1024 ** 2;
