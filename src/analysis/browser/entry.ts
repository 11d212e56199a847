// The process that opens one page. It and its browser share a sandbox with no network, and end together.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Browser, chromium } from "playwright-core";
import { messageOf } from "../../log.ts";
import { receive } from "../pool/inbox.ts";
import { USER_AGENT } from "../url/request.ts";
import { describePage, takePicture, tryControls } from "./inspect.ts";
import type { Order } from "./messages.ts";
import { report, Watcher } from "./watcher.ts";

/** Chromium would describe each form to Google. It is sent here instead, past the proxy, where there is no route. */
const NOWHERE = "nowhere.invalid";
const VIEWPORT = { width: 1280, height: 800 };

/** Chromium's own sandbox is a second wall, where the system lets it be built inside ours. */
function launch(executablePath: string): Promise<Browser> {
  const options = {
    executablePath,
    args: [
      "--disable-blink-features=AutomationControlled",
      "--disable-gpu",
      `--autofill-server-url=https://${NOWHERE}/`,
    ],
  };
  return chromium.launch({ ...options, chromiumSandbox: true }).catch(() => chromium.launch(options));
}

/** Chromium cannot use a proxy on a Unix socket, so a port on the sandbox's own loopback leads to it. */
async function proxyTo(gate: string): Promise<{ server: string; bypass: string }> {
  const relay = createServer((inner) => {
    const outer = connect(gate);
    inner.on("error", () => outer.destroy()).pipe(outer);
    outer.on("error", () => inner.destroy()).pipe(inner);
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  return { server: `socks5://127.0.0.1:${(relay.address() as AddressInfo).port}`, bypass: `<-loopback>,${NOWHERE}` };
}

function addressOf(target: Order["target"]): string {
  if ("url" in target) return target.url;
  const path = join(tmpdir(), `attachment.${target.extension}`);
  writeFileSync(path, target.bytes);
  return pathToFileURL(path).href;
}

async function open(order: Order): Promise<void> {
  const { target } = order;
  const isOnline = "url" in target;
  const browser = await launch(order.executable);
  const context = await browser.newContext({
    proxy: isOnline ? await proxyTo(target.gate) : undefined,
    viewport: VIEWPORT,
    userAgent: USER_AGENT,
    locale: "en-US",
    ignoreHTTPSErrors: true,
  });
  // The server keeps the time.
  context.setDefaultTimeout(0);
  await context.clock.install();
  const page = await context.newPage();
  const watcher = await Watcher.attach(page, order);
  report({ kind: "started" });
  await watcher.load(addressOf(target));
  await watcher.despiteNavigation(() => describePage(page));
  if (isOnline) {
    await watcher.despiteNavigation(() => takePicture(page));
  } else {
    // Only a file's controls are tried: on a site, a click could buy something or confirm an address.
    watcher.isUnasked = false;
    await tryControls(page, () => watcher.letTimePass());
    await watcher.despiteNavigation(() => describePage(page));
  }
  await watcher.finishDownloads();
}

try {
  await open(receive<Order>());
  report({ kind: "done" });
} catch (error) {
  report({ kind: "failure", message: messageOf(error) });
}
