import { Parser } from "htmlparser2";
import sharp from "sharp";
import { expect, test } from "vitest";
import { sampleOf } from "../../src/analysis/identify/index.ts";
import { makePreview } from "../../src/analysis/preview/index.ts";
import { readSettings } from "../../src/settings/index.ts";
import { PreviewMarkup } from "../../src/web/report/preview-markup.ts";
import { agile } from "./office/locked-samples.ts";
import { docx, pptx, TARGET, xlsx } from "./office/shown-samples.ts";
import { codePicture, drawnCode, LINK, line, mailWith, modulesOf, pagesPdf, plainPicture } from "./pictures/build.ts";

async function preview(bytes, { first = 1, passwords = [], ...limits } = {}) {
  const found = { file: await sampleOf(Buffer.from(bytes)), passwords };
  const made = await makePreview(found, first, { ...readSettings({}), ...limits });
  const markup = new PreviewMarkup(made, (page) => `/page/${page}`);
  const html = made.sections.map(({ content }) => markup.of(content)).join("");
  return { ...made, html, css: markup.styles.sheet, destinations: markup.destinations };
}

const code = await (await codePicture()).png().toBuffer();

test("a mail is shown with its inline picture, and its links with their true targets", async () => {
  const wrapped = `https://eur01.safelinks.protection.outlook.com/?url=${encodeURIComponent(TARGET)}`;
  const body = `<p>Pass<span style="font-size:0">xx</span>word <a href="${wrapped}">bank.example</a></p>
    <img src="cid:code@x"><img src="https://pixel.example/a.gif" alt="Logo">`;
  const shown = await preview(
    mailWith(["Content-Type: text/html", body], ["Content-Type: image/png\r\nContent-ID: <code@x>", code]),
  );
  expect(shown.text).toBe("From: Ada <ada@sender.example>\nTo: bo@firm.example\nSubject: Hello\nPassword bank.example");
  expect(shown.destinations).toEqual([
    {
      number: 1,
      isCode: false,
      text: "bank.example",
      target: TARGET,
      wrapper: "eur01.safelinks.protection.outlook.com",
    },
    { number: 2, isCode: true, text: "", target: LINK },
  ]);
  expect(shown.html).toContain('<span class="concealed">xx</span>');
  expect(shown.html.match(/src="[^"]*"/g)).toEqual(['src="/page/1"']);
  expect(shown.notes).toEqual(["1 picture is not shown: nothing is loaded from the web."]);
});

test("nothing of a page's own markup or style sheet is passed on", async () => {
  const { html, css } = await preview(`<html><base href="https://a.example/"><link rel=stylesheet href=x.css>
    <style>p{color:red;background:url(//a.example/b);position:fixed;margin:-99px;width:1px}}body{x:y</style>
    <script>alert(1)</script><p onclick="x()" class="card" id="main" style="border:1px solid \\75rl(a)">&lt;b&gt;
    <a href='javascript:x("><i>")'>go</a><iframe src=x></iframe><svg onload=x()></svg><meta http-equiv=refresh content=0>
    <form action=x><input type=password><button>Send</button></form>
    <table><div><table><td colspan='2" x="'>a</table></div>stray<tr><td><img src=x alt='"><script>'></table><td>b`);
  const seen = new Set();
  const parents = [];
  new Parser({
    onopentag(name, attributes) {
      seen.add(`${/^t[rd]$/.test(name) ? `${parents.at(-1)} > ` : ""}${name}`);
      for (const attribute of Object.keys(attributes)) seen.add(attribute);
      parents.push(name);
    },
    onclosetag: () => parents.pop(),
  }).end(html);
  expect([...seen].sort()).toEqual(["class", "span", "table", "table > tr", "title", "tr > td"]);
  expect(html).not.toMatch(/alert|card|main/);
  expect(css).toBe(".paper .look-0{background-color:#9aa0a8;color:red;width:1px}\n");
});

test("a PDF's pages are drawn a few at a time, with their codes and hidden text", async () => {
  const pdf = pagesPdf([...Array(4).fill(line("Terms")), `${drawnCode(await modulesOf())} 1 g ${line("filler")}`]);
  const [first, rest] = [await preview(pdf), await preview(pdf, { first: 5 })];
  expect([first.pageCount, first.pages.map(({ number }) => number)]).toEqual([5, [1, 2, 3, 4]]);
  expect(rest.pages).toMatchObject([{ number: 5, hiddenText: "filler", marks: [{ kind: "code", text: LINK }] }]);
  expect(rest.pages[0].marks[0].box.left).toBeCloseTo(0.1, 1);
});

test("a picture is encoded anew, without what was attached to it", async () => {
  const { pages, thumbnail } = await preview(Buffer.concat([await plainPicture("#123456"), Buffer.from("appended")]));
  const webp = Buffer.from(pages[0].webp, "base64");
  expect(await sharp(webp).metadata()).toMatchObject({ format: "webp", width: 40 });
  expect(webp.includes("appended")).toBe(false);
  expect(await sharp(Buffer.from(thumbnail, "base64")).metadata()).toMatchObject({ width: 480, height: 360 });
});

test("documents keep their tables, pictures, links and hidden parts", async () => {
  const word = await preview(docx(code));
  expect(word.destinations.map(({ target }) => target)).toEqual([TARGET, LINK]);
  expect(word.html).toMatch(/<td[^>]*>.*Due.*<td[^>]*>.*12/);
  expect((await preview(xlsx())).sections).toMatchObject([{ title: "Bills" }, { title: "Kept", isHidden: true }]);
  expect((await preview(pptx())).css).toContain("left:0.00%;top:0.00%;width:50.00%");
});

test("a locked document is shown with its password, and only then", async () => {
  const locked = agile("secret", 10, docx());
  expect((await preview(locked, { passwords: ["secret"] })).text).toContain("Password");
  await expect(preview(locked)).rejects.toThrow("It is locked");
});

test("an invitation is shown by its event", async () => {
  const event = "SUMMARY:Review\nDTSTART;TZID=Europe/Paris:20270105T093000\nDESCRIPTION:Join https://meet.exa\n mple/j";
  const { text, destinations } = await preview(`BEGIN:VCALENDAR\nBEGIN:VEVENT\n${event}\nEND:VEVENT\nEND:VCALENDAR\n`);
  expect(text).toBe("Subject: Review\nStarts: 2027-01-05 09:30 Europe/Paris\nJoin https://meet.example/j");
  expect(destinations).toMatchObject([{ target: "https://meet.example/j" }]);
});

test("long text is cut, and says so", async () => {
  const { text, notes } = await preview("A line.\n".repeat(40_000));
  expect([text.length < 200_001, notes]).toEqual([true, [expect.stringContaining("too long")]]);
});

test.each([
  [Buffer.alloc(99, 0), {}, "There is no preview for its kind of file (Data)."],
  [code, { maxPixels: 100 }, "MAX_PIXELS"],
  [code, { pictures: "off" }, "switched off"],
  [code.subarray(0, 20), {}, "damaged"],
])("a file that cannot be shown says why (%#)", async (bytes, limits, why) => {
  await expect(preview(bytes, limits)).rejects.toThrow(why);
});
