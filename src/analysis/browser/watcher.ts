// Reports where a page tries to go and what it saves, and knows when it has come to rest.
import { readFile, stat } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import type { Download, Page, Request } from "playwright-core";
import { Outbox } from "../pool/outbox.ts";
import { type Attempt, type Event, MAX_ATTEMPTS, MAX_DOWNLOADS, MAX_URL, type Order } from "./messages.ts";

/** Typed into password fields, and then looked for in requests. No encoding of a form changes it. */
export const TRIAL_PASSWORD = "Tr1alPassw0rdX9";
const QUIET_MS = 400;
/** Pages that poll or stream never go quiet. */
const MAX_SETTLING_MS = 3000;
/** The page's clock is put forward in steps, so that a countdown runs out as well as a single delay. */
const CLOCK_STEPS_MS = [...Array<number>(10).fill(1000), 20_000];
const MAX_REFRESH_SECONDS = 60;
const MAX_ROUNDS = 5;

const outbox = new Outbox<Event>();

export function report(event: Event, attachment?: Buffer): void {
  outbox.add(event);
  outbox.flush(attachment);
}

export class Watcher {
  isUnasked = true;
  readonly #page: Page;
  readonly #order: Order;
  readonly #attempts = new Set<string>();
  readonly #pending = new Set<Request>();
  readonly #downloads: Promise<void>[] = [];
  readonly #loads: string[] = [];
  #hasOverflowed = false;
  #bytesSaved = 0;
  #lastActivity = 0;
  #documents = 0;
  /** Where the page's refresh leads. It runs on the browser's clock, which cannot be put forward. */
  #refresh: string | undefined;

  private constructor(page: Page, order: Order) {
    this.#page = page;
    this.#order = order;
  }

  static async attach(page: Page, order: Order): Promise<Watcher> {
    const watcher = new Watcher(page, order);
    watcher.#watchRequests();
    await watcher.#watchNavigation();
    if ("bytes" in order.target) {
      // "No content" leaves the page in place, so that whatever else it does is seen too.
      await page.context().route(/^https?:/, (route) => route.fulfill({ status: 204 }).catch(() => {}));
    }
    return watcher;
  }

  /** Opens the address, and follows it until it stays put. */
  async load(url: string): Promise<void> {
    let next: string | undefined = url;
    for (let round = 0; round < MAX_ROUNDS; round++) {
      // A download and a quick redirect both reject, and a true failure is reported by its request.
      if (next) await this.#page.goto(next, { waitUntil: "commit" }).catch(() => {});
      await this.#page.waitForLoadState("load", { timeout: this.#order.seconds * 250 }).catch(() => {});
      const documents = this.#documents;
      await this.#settle();
      await this.letTimePass();
      next = "url" in this.#order.target ? this.#refresh : undefined;
      this.#refresh = undefined;
      if (!next && documents === this.#documents) return;
    }
    throw new Error("the page went on redirecting");
  }

  async letTimePass(): Promise<void> {
    for (const step of CLOCK_STEPS_MS) {
      // It rejects when a page's timer throws or navigates.
      await this.#page.clock.fastForward(step).catch(() => {});
    }
    this.#lastActivity = Date.now();
    await this.#settle();
  }

  /** Reading a page fails if it is replaced meanwhile, so its successor is read. */
  async despiteNavigation(read: () => Promise<void>): Promise<void> {
    try {
      await read();
    } catch {
      await this.#settle();
      await read();
    }
  }

  async finishDownloads(): Promise<void> {
    for (const download of this.#downloads) await download;
  }

  async #settle(): Promise<void> {
    const until = Date.now() + MAX_SETTLING_MS;
    const isBusy = () => this.#pending.size > 0 || Date.now() - this.#lastActivity < QUIET_MS;
    const isLeaving = () => [...this.#pending].some((request) => this.#isForWindow(request));
    while (isLeaving() || (isBusy() && Date.now() < until)) await sleep(50);
  }

  #watchRequests(): void {
    const context = this.#page.context();
    const end = (request: Request): void => {
      this.#pending.delete(request);
      this.#lastActivity = Date.now();
    };
    context.on("request", (request) => {
      this.#pending.add(request);
      const purpose = this.#isForWindow(request) ? "page" : request.resourceType() === "script" ? "script" : "other";
      this.#note(request.url(), purpose, request.postData() ?? "");
    });
    context.on("requestfinished", end).on("requestfailed", (request) => {
      end(request);
      const isLost = this.#isForWindow(request) && !request.failure()?.errorText.includes("ERR_ABORTED");
      if (isLost && /^https?:/.test(request.url())) report({ kind: "unreachable", url: request.url() });
    });
    context.on("response", (response) => {
      if (!this.#isForWindow(response.request())) return;
      end(response.request());
      report({ kind: "arrival", url: response.url(), status: response.status() });
    });
    context.on("dialog", (dialog) => dialog.accept().catch(() => {}));
    const watchPage = (page: Page): void => {
      page.on("download", (download) => this.#downloads.push(this.#save(download)));
      page.on("websocket", (socket) => this.#note(socket.url(), "other"));
    };
    context.on("page", watchPage);
    watchPage(this.#page);
  }

  /** The protocol's own events also tell of fragments, and of schemes such as `search-ms:` that make no request. */
  async #watchNavigation(): Promise<void> {
    const session = await this.#page.context().newCDPSession(this.#page);
    await session.send("Page.enable");
    const windowId = (await session.send("Page.getFrameTree")).frameTree.frame.id;
    session.on("Page.windowOpen", ({ url }) => this.#note(url, "page"));
    session.on("Page.frameRequestedNavigation", ({ url, frameId }) => {
      this.#note(url, frameId === windowId ? "page" : "other");
    });
    session.on("Page.frameScheduledNavigation", ({ url, frameId, delay, reason }) => {
      if (frameId !== windowId || !reason.endsWith("Refresh") || delay > MAX_REFRESH_SECONDS) return;
      this.#note(url, "page");
      if (/^https?:/.test(url) && url !== this.#page.url()) this.#refresh = url;
    });
    session.on("Page.frameNavigated", ({ frame }) => {
      if (frame.id !== windowId) return;
      // A page that reloads itself on a timer would never come to rest, so only the first reload counts.
      this.#loads.push(frame.url);
      if (this.#loads.filter((url) => url === frame.url).length <= 2) this.#documents++;
      this.#refresh = undefined;
      this.#pending.clear();
    });
  }

  #isForWindow(request: Request): boolean {
    try {
      return request.isNavigationRequest() && request.frame() === this.#page.mainFrame();
    } catch {
      // A new window's first request has no frame yet.
      return false;
    }
  }

  #note(url: string, purpose: Attempt["purpose"], body = ""): void {
    this.#lastActivity = Date.now();
    if (/^(?:about|blob|data|javascript|chrome[\w-]*):|^file:\/\/\//.test(url)) return;
    const carriesPassword = [TRIAL_PASSWORD, btoa(TRIAL_PASSWORD)].some((form) => `${url} ${body}`.includes(form));
    const attempt = { url: url.slice(0, MAX_URL), purpose, carriesPassword };
    // A navigation is told of first with its fragment, and then as a request without.
    const key = `${purpose} ${carriesPassword} ${attempt.url.replace(/#.*/s, "")}`;
    // A flood of pictures must not crowd out the one request that matters.
    const room = purpose === "page" || carriesPassword ? MAX_ATTEMPTS : MAX_ATTEMPTS - 100;
    if (this.#attempts.has(key)) return;
    if (this.#attempts.size < room) {
      this.#attempts.add(key);
      report({ kind: "attempt", ...attempt, isUnasked: this.isUnasked });
    } else if (!this.#hasOverflowed) {
      this.#hasOverflowed = true;
      report({ kind: "overflow" });
    }
  }

  async #save(download: Download): Promise<void> {
    const { isUnasked } = this;
    this.#lastActivity = Date.now();
    try {
      if (this.#downloads.length >= MAX_DOWNLOADS) return report({ kind: "overflow" });
      const path = await download.path();
      this.#bytesSaved += (await stat(path)).size;
      if (this.#bytesSaved > this.#order.maxBytes) return report({ kind: "overflow" });
      const bytes = await readFile(path);
      report({ kind: "download", name: download.suggestedFilename(), isUnasked, attached: bytes.length }, bytes);
    } catch {
      // With no network, a file on the web cannot be saved. Its address is a link like any other.
      const isExpected = "bytes" in this.#order.target && /^https?:/.test(download.url());
      if (isExpected) this.#note(download.url(), "page");
      else report({ kind: "unreachable", url: download.url().slice(0, MAX_URL) });
    }
  }
}
