// Reads a page as it stands, and works its controls as a person who was taken in would.
import type { Frame, Page } from "playwright-core";
import { MAX_ATTEMPTS, MAX_TEXT } from "./messages.ts";
import { report, TRIAL_PASSWORD } from "./watcher.ts";

const PASSWORD = "input[type=password]";
const TEXT_FIELDS = "input:is([type=email], [type=text], [type=tel], :not([type]))";
const CONTROLS = `button, input:is([type=submit], [type=button], [type=image], [type=checkbox]), [role=button], [onclick],
  a:is([download], [href^="blob:"], [href^="data:"], [href^="javascript:" i], [href="#"], [href=""])`;
const MAX_FRAMES = 20;
const MAX_FIELDS = 6;
const MAX_CLICKS = 8;
/** A kit often asks for the address first, and shows the password field only then. */
const FORM_STEPS = 2;
const ACTION = { timeout: 2000, force: true };

const framesOf = (page: Page): Frame[] =>
  page
    .frames()
    .filter((frame) => frame.url() !== "")
    .slice(0, MAX_FRAMES);

export async function describePage(page: Page): Promise<void> {
  const title = await page.title();
  const texts: string[] = [];
  const links: string[] = [];
  for (const frame of framesOf(page)) {
    try {
      await describePasswordForm(frame, title);
      texts.push(...(await frame.locator("body").allInnerTexts()));
      links.push(
        ...(await frame
          .locator("a[href]")
          .evaluateAll((anchors) => anchors.map((anchor) => (anchor as HTMLAnchorElement).href))),
      );
    } catch (error) {
      if (!frame.isDetached()) throw error;
    }
  }
  const text = texts.join("\n").slice(0, MAX_TEXT);
  report({ kind: "shown", url: page.url(), title, text, links: [...new Set(links)].slice(0, MAX_ATTEMPTS) });
}

async function describePasswordForm(frame: Frame, pageTitle: string): Promise<void> {
  const fields = frame.locator(PASSWORD);
  if ((await fields.count()) === 0) return;
  const headings = await frame.locator("h1, h2, h3, legend, [role=heading]").filter({ visible: true }).allInnerTexts();
  const logo = await frame
    .locator("img, svg[aria-label]")
    .filter({ visible: true })
    .evaluateAll(([first]) => first?.getAttribute("alt") ?? first?.getAttribute("aria-label") ?? "");
  const labels = [pageTitle, await frame.title(), logo, ...headings.slice(0, 2)];
  const isVisible = (await fields.filter({ visible: true }).count()) > 0;
  report({ kind: "password", url: frame.url(), isVisible, labels });
}

export async function takePicture(page: Page): Promise<void> {
  const markup = Buffer.from(await page.content());
  report({ kind: "markup", attached: markup.length }, markup);
  // Playwright's own screenshot waits for fonts, which a page can keep loading for ever.
  const session = await page.context().newCDPSession(page);
  const { data } = await session.send("Page.captureScreenshot", { format: "webp", quality: 70 });
  const picture = Buffer.from(data, "base64");
  report({ kind: "screenshot", attached: picture.length }, picture);
}

export async function tryControls(page: Page, letTimePass: () => Promise<void>): Promise<void> {
  await page.mouse.move(400, 300, { steps: 3 });
  await page.mouse.click(400, 300);
  for (let step = 0; step < FORM_STEPS; step++) {
    let hasFields = false;
    for (const frame of framesOf(page)) {
      // A control may go, or take its frame with it, when another is used.
      hasFields = (await fillIn(frame).catch(() => false)) || hasFields;
      await clickAll(frame).catch(() => {});
    }
    await letTimePass();
    const nowHasFields =
      (await page
        .locator(PASSWORD)
        .count()
        .catch(() => 0)) > 0;
    if (!hasFields && !nowHasFields) return;
  }
}

async function fillIn(frame: Frame): Promise<boolean> {
  let hasFields = false;
  for (const [selector, value] of Object.entries({ [TEXT_FIELDS]: "pat@example.com", [PASSWORD]: TRIAL_PASSWORD })) {
    const fields = await frame.locator(`${selector}:read-write`).filter({ visible: true }).all();
    for (const field of fields.slice(0, MAX_FIELDS)) {
      await field.fill(value, ACTION);
      hasFields = true;
    }
  }
  return hasFields;
}

async function clickAll(frame: Frame): Promise<void> {
  const controls = await frame.locator(CONTROLS).filter({ visible: true }).elementHandles();
  for (const control of controls.slice(0, MAX_CLICKS)) {
    await control.click({ ...ACTION, noWaitAfter: true }).catch(() => {});
  }
}
