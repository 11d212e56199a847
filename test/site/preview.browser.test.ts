import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { pptx, xlsx } from "../analysis/office/shown-samples.ts";
import { codePicture, LINK, line, mailWith, pagesPdf } from "../analysis/pictures/build.ts";
import { hashOf } from "../support/api.ts";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { lacksSharedData, sharedData } from "../support/needs.ts";
import { startServer } from "../support/server.ts";

describe.skipIf(lacksBrowser("Previews"))("a preview in a browser", () => {
  let member;
  let page;
  beforeAll(async () => {
    const server = await startServer("sqlite");
    member = await server.member();
    page = await openPage(server, member);
  });

  async function open(bytes, name, path = "/preview") {
    await member.upload(bytes, name);
    expect((await page.goto(`/files/${hashOf(bytes)}${path}`)).status(), name).toBe(200);
  }

  /** The site's policy would stop these too, but they must not even be there. */
  async function expectInert(name) {
    const active = ".paper :not(span, br, table, tbody, tr, td, img, svg, g, title, rect, circle, text), .paper [href]";
    expect(await page.locator(active).count(), name).toBe(0);
    expect(
      await page.locator(".paper img").evaluateAll((all) => all.every((image) => image.naturalWidth > 0)),
      name,
    ).toBe(true);
    expect(page.problems, name).toEqual([]);
  }

  test("shows a mail from its thumbnail on, reveals hidden text, and leads to an attachment", async () => {
    const body = `<p style="color:#b00000">Pass<span style="display:none">filler</span>word</p><script>alert(1)</script>
      <a href="https://a.example/x">Open</a><img src="cid:code"><img src="https://pixel.example/a.gif">
      <table width="900"><tr><td>${"wide".repeat(60)}</table>`;
    const pdf = pagesPdf([line("Terms")]);
    const code = ["Content-Type: image/png\r\nContent-ID: <code>", await (await codePicture()).png().toBuffer()];
    await open(
      mailWith(["Content-Type: text/html", body], code, ["Content-Type: application/pdf; name=a.pdf", pdf]),
      "a.eml",
      "",
    );
    await expect
      .poll(() => page.locator(".thumbnail img").evaluate((image) => image.naturalWidth), { timeout: 30_000 })
      .toBe(480);
    await page.getByRole("link", { name: "Open the preview" }).click();
    await page.waitForLoadState();
    expect(await page.locator(".paper .as-paragraph").evaluate((each) => getComputedStyle(each).color)).toBe(
      "rgb(176, 0, 0)",
    );
    expect(await page.locator(".destinations .mono").allInnerTexts()).toEqual(["https://a.example/x", LINK]);
    expect(await page.getByText("filler").isVisible()).toBe(false);
    await page.getByLabel("Reveal hidden text").check();
    expect(await page.getByText("filler").isVisible()).toBe(true);
    await expectInert("mail");
    await expectSoundPage(page);

    await page.getByRole("link", { name: "Inner files" }).click();
    await page.getByRole("link", { name: "a.pdf" }).click();
    await page.getByRole("navigation", { name: "Inner file", exact: true }).getByText("Preview").click();
    await page.getByRole("img", { name: "Page 1" }).waitFor();
    await expectSoundPage(page);
    await page.getByRole("link", { name: "Hex", exact: true }).click();
    expect(await page.getByRole("group", { name: "Bytes" }).innerText()).toContain("%PDF-1.7");
  });

  test.each([
    ["a workbook", xlsx(), "2026-01-01"],
    ["slides", pptx(), "Second"],
    ["why a file cannot be shown", Buffer.alloc(50), "no preview for its kind"],
  ])("shows %s", async (name, bytes, text) => {
    await open(bytes, name);
    expect(await page.getByText(text).isVisible()).toBe(true);
    await expectSoundPage(page);
  });

  test.skipIf(lacksSharedData("Previews of sample files"))(
    "is inert for every sample file",
    { timeout: 600_000 },
    async () => {
      const files = ["ordinary", "lures"]
        .flatMap((set) => readdirSync(join(sharedData, set, "files"), { recursive: true, withFileTypes: true }))
        .filter((entry) => entry.isFile())
        .map((entry) => join(entry.parentPath, entry.name));
      expect(files.length).toBeGreaterThan(100);
      for (const file of files) {
        await open(readFileSync(file), basename(file));
        await expectInert(file);
        const isShown = (await page.locator(".viewer").count()) > 0;
        if (file.includes("/lures/")) expect(isShown, file).toBe(true);
        else if (!isShown)
          expect(await page.locator("main").innerText(), file).toMatch(/no preview for its kind|is locked/);
      }
    },
  );
});
