// What a browser saw, put together from its events. A page may have taken the browser over, so each is checked.
import type { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { shorten } from "../../format.ts";
import type { UnscannedCause } from "../report.ts";
import {
  type Attempt,
  type Event,
  MAX_ATTEMPTS,
  MAX_DOWNLOADS,
  MAX_TEXT,
  MAX_URL,
  type PasswordForm,
  type Shown,
} from "./messages.ts";

/** A host that the page connected to, or tried to. */
export interface Contact {
  host: string;
  port: number;
  address?: string;
  /** Why it was refused, or not reached. */
  problem?: string;
}

export interface Sighting {
  attempts: Attempt[];
  /** The answers that the window was given, in order. */
  arrivals: { url: string; status: number }[];
  /** Addresses that the window, or a download, could not load. */
  unreachable: string[];
  passwordForms: PasswordForm[];
  downloads: { name: string; isUnasked: boolean; bytes: Buffer }[];
  contacts: Contact[];
  shown?: Shown;
  /** The document as its scripts left it. */
  markup?: Buffer;
  /** WebP. */
  screenshot?: Buffer;
  /** Why this is not all that the page does. */
  problems: { cause: UnscannedCause; reason: string }[];
}

const MAX_SCREENSHOT_BYTES = 2 * 1024 ** 2;
const MAX_LABELS = 10;

const text = (value: unknown, most: number): string => (typeof value === "string" ? value.slice(0, most) : "");
const texts = (values: unknown[], count: number, most: number) =>
  values.slice(0, count).map((value) => text(value, most));
const isWebp = (bytes: Buffer): boolean => /^RIFF.{4}WEBP/s.test(bytes.toString("latin1", 0, 12));

export class Witness {
  readonly #sighting: Sighting = {
    attempts: [],
    arrivals: [],
    unreachable: [],
    passwordForms: [],
    downloads: [],
    contacts: [],
    problems: [],
  };
  readonly #reading: Promise<unknown>[] = [];
  #bytesLeft: number;

  /** The limit holds for the downloads, and again for the markup. */
  constructor(maxBytes: number) {
    this.#bytesLeft = 2 * maxBytes + MAX_SCREENSHOT_BYTES;
  }

  add(event: Event, attachment?: Readable): void {
    const sighting = this.#sighting;
    if ("attached" in event && attachment) {
      this.#read(event, attachment);
    } else if (event.kind === "attempt") {
      const purpose = event.purpose === "page" || event.purpose === "script" ? event.purpose : "other";
      const flags = { isUnasked: event.isUnasked === true, carriesPassword: event.carriesPassword === true };
      this.#keep(sighting.attempts, { url: text(event.url, MAX_URL), purpose, ...flags });
    } else if (event.kind === "arrival") {
      this.#keep(sighting.arrivals, { url: text(event.url, MAX_URL), status: Math.trunc(event.status) || 0 });
    } else if (event.kind === "unreachable") {
      this.#keep(sighting.unreachable, text(event.url, MAX_URL));
    } else if (event.kind === "password") {
      const labels = texts(event.labels, MAX_LABELS, 300);
      this.#keep(sighting.passwordForms, {
        url: text(event.url, MAX_URL),
        isVisible: event.isVisible === true,
        labels,
      });
    } else if (event.kind === "shown") {
      sighting.shown = {
        url: text(event.url, MAX_URL),
        title: text(event.title, 300),
        text: text(event.text, MAX_TEXT),
        links: texts([...new Set([...(sighting.shown?.links ?? []), ...event.links])], MAX_ATTEMPTS, MAX_URL),
      };
    } else if (event.kind === "overflow") {
      this.#overflow();
    } else if (event.kind === "failure") {
      this.fault("engine", `The browser failed: ${shorten(text(event.message, 1000).replace(/\n.*/s, ""), 200)}`);
    }
  }

  fault(cause: UnscannedCause, reason: string): void {
    const { problems } = this.#sighting;
    if (!problems.some((problem) => problem.reason === reason)) problems.push({ cause, reason });
  }

  async sighting(): Promise<Sighting> {
    await Promise.all(this.#reading);
    return this.#sighting;
  }

  #keep<Item>(items: Item[], item: Item, most = MAX_ATTEMPTS): void {
    if (items.length < most) items.push(item);
    else this.#overflow();
  }

  #overflow(): void {
    this.fault("limit", "The page made more requests, or saved more, than is examined.");
  }

  #read(event: Extract<Event, { attached: number }>, attachment: Readable): void {
    const sighting = this.#sighting;
    this.#bytesLeft -= event.attached;
    if (this.#bytesLeft < 0 || this.#reading.length > 2 * MAX_DOWNLOADS) {
      attachment.destroy();
      this.#overflow();
      return;
    }
    const keep = (bytes: Buffer): void => {
      if (event.kind === "download") {
        const download = { name: text(event.name, 255) || "download", isUnasked: event.isUnasked === true, bytes };
        this.#keep(sighting.downloads, download, MAX_DOWNLOADS);
      } else if (event.kind === "markup") {
        sighting.markup = bytes;
      } else if (bytes.length <= MAX_SCREENSHOT_BYTES && isWebp(bytes)) {
        sighting.screenshot = bytes;
      }
    };
    // Bytes are cut short only when the process ends early, which is a fault of its own.
    this.#reading.push(buffer(attachment).then(keep, () => {}));
  }
}
