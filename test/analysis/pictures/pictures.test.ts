import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { linksInCode } from "../../../src/analysis/vision/code-content.ts";
import { withPdf } from "../../../src/analysis/vision/pdf-pages.ts";
import { analyse, detectorsWith, innerFiles } from "../../support/analyse.ts";
import { buildZip } from "../../support/zip.ts";
import { codePicture, codeSvg, drawnCode, LINK, line, mailWith, modulesOf, pagesPdf, plainPicture } from "./build.ts";

const modules = await modulesOf();

/** The report, with what the readers handed to the engines. */
async function read(bytes, limits = {}) {
  const seen = { codes: [], text: "" };
  const scan = (_file, { links, shownText }) => {
    seen.codes.push(...links.filter(({ isCode }) => isCode).map(({ url }) => url));
    seen.text += shownText;
    return [];
  };
  const report = await analyse(bytes, { limits, detectors: detectorsWith({ name: "listener", scan }) });
  const unread = report.findings.filter(({ name }) => name === "Pictures.NotRead");
  return { ...report, ...seen, unread: unread.map(({ path, reason }) => `${path}: ${reason}`) };
}

async function bitmap(bits) {
  const { data, info } = await (await codePicture()).toColourspace("b-w").raw().toBuffer({ resolveWithObject: true });
  const stride = Math.ceil((info.width * bits) / 32) * 4;
  const file = Buffer.alloc(62 + stride * info.height);
  file.write("BM");
  const fields = {
    2: file.length,
    10: 62,
    14: 40,
    18: info.width,
    22: info.height,
    26: 1 + (bits << 16),
    58: 0xffffff,
  };
  for (const [at, value] of Object.entries(fields)) file.writeUInt32LE(value, Number(at));
  for (const [index, tone] of data.entries()) {
    const x = index % info.width;
    const at = 62 + (info.height - 1 - Math.floor(index / info.width)) * stride + Math.floor((x * bits) / 8);
    if (bits === 1) file[at] |= tone ? 0x80 >> (x % 8) : 0;
    else file.fill(tone, at, at + 3);
  }
  return file;
}

const rows = (cell, join = (cells) => `<tr>${cells}</tr>`) =>
  modules.map((row) => join(row.map(cell).join(""))).join("");
const runsOf = (row) => row.map(Number).join("").match(/0+|1+/g);
const halfBlocks = (top, bottom = []) => top.map((isDark, x) => " ▄▀█"[2 * isDark + Boolean(bottom[x])]).join("");

const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);

async function enhancedMetafile() {
  const packed = (await bitmap(24)).subarray(14);
  const header = Buffer.concat([words(1, 88), Buffer.alloc(32), Buffer.from(" EMF\0\0\x01\0"), Buffer.alloc(40)]);
  const fields = [words(81, 80 + packed.length), Buffer.alloc(40), words(80, 48, 128, packed.length - 48, 0, 0, 0, 0)];
  return Buffer.concat([header, ...fields, packed]);
}

async function placeableMetafile() {
  const packed = (await bitmap(1)).subarray(14);
  const record = [words((28 + packed.length) / 2, 0xf43), Buffer.alloc(20), packed];
  return Buffer.concat([words(0x9ac6cdd7), Buffer.alloc(36), ...record]);
}

async function cutUp(columns, lines) {
  const whole = await (await codePicture()).png().toBuffer();
  const side = (modules.length + 8) * 4;
  const [width, height] = [side / columns, side / lines];
  const parts = Array.from({ length: columns * lines }, async (_, at) => {
    const area = { left: (at % columns) * width, top: Math.floor(at / columns) * height, width, height };
    return [`Content-Type: image/png\r\nContent-ID: <p${at}>`, await sharp(whole).extract(area).toBuffer()];
  });
  const page = `<p>Scan</p>${parts.map((_, at) => `<img src="cid:p${at}">`).join("")}`;
  return mailWith(["Content-Type: text/html", page], ...(await Promise.all(parts)));
}

function worksheet(cell) {
  const letters = (x) => (x < 26 ? "" : "A") + String.fromCharCode(65 + (x % 26));
  const cells = modules.map((row, y) => row.map((isDark, x) => `<c r="${letters(x)}${y + 3}"${cell(isDark)}`).join(""));
  return `<?xml version="1.0"?><worksheet><cols><col width="2.1"/></cols><sheetData>${cells.join("")}</sheetData></worksheet>`;
}

const wordTable = () =>
  `<?xml version="1.0"?><w:document><w:tbl>${rows(
    (isDark) => `<w:tc><w:tcPr><w:shd w:fill="${isDark ? "000000" : "auto"}"/></w:tcPr></w:tc>`,
    (cells) => `<w:tr>${cells}</w:tr>`,
  )}</w:tbl></w:document>`;

describe("a QR code is read", () => {
  const encoded = (format, look) => async () =>
    (await codePicture(LINK, look)).toFormat(format, format === "tiff" ? { compression: "lzw" } : {}).toBuffer();
  test.each(
    Object.entries({
      ...Object.fromEntries(["png", "jpeg", "gif", "webp", "tiff"].map((format) => [`in ${format}`, encoded(format)])),
      "cut into two pictures of a mail": () => cutUp(2, 1),
      "cut into four": () => cutUp(2, 2),
      "from a worksheet's fills": () => worksheet((isDark) => ` s="${isDark ? 2 : 1}"/>`),
      "from a worksheet's noughts and ones": () => worksheet((isDark) => `><v>${Number(isDark)}</v></c>`),
      "from a Word table": wordTable,
      "from a table that is nested deeply": () =>
        `${"<div>".repeat(1200)}<table>${rows((isDark) => `<td bgcolor="${isDark ? "#000" : "#fff"}"></td>`)}</table>`,
      "in a bitmap of two colours": () => bitmap(1),
      "in a bitmap of any colours": () => bitmap(24),
      inverted: encoded("png", { ink: "#fff", paper: "#000" }),
      faint: encoded("png", { ink: "#f0f0f0" }),
      "white on a clear ground": encoded("png", { ink: "#fff", paper: "none" }),
      "at one pixel a module": encoded("png", { scale: 1 }),
      turned: async () => (await codePicture()).rotate(33, { background: "#fff" }).png().toBuffer(),
      mirrored: async () => (await codePicture()).flop().png().toBuffer(),
      "in the last frame": async () => {
        const frames = [await plainPicture("#fff", 148), await encoded("png")()];
        return sharp(frames, { join: { animated: true } })
          .gif()
          .toBuffer();
      },
      "in SVG": () => codeSvg(modules, { scale: 0.5 }),
      "in SVG that is measured in millimetres": () => codeSvg(modules).replace(/(width|height)="\d+"/g, '$1="3mm"'),
      "in SVG that states a huge size": () => codeSvg(modules, { scale: 20_000 }),
      "in SVG inside a page": () => `<html><p>Scan&nbsp;it</p>${codeSvg(modules).replace(/ xmlns="[^"]*"/, "")}`,
      "in a data address": async () =>
        `<html><img src="data:image/png;base64,${(await encoded("png")()).toString("base64")}">`,
      "in table cells": () => `<table>${rows((isDark) => `<td bgcolor=${isDark ? "black" : "#ffffff"}></td>`)}</table>`,
      "in cells with classes": () =>
        `<html><style>td.k{background-color:rgb(9,9,60)}</style><table>${rows((isDark) => (isDark ? "<td class=k>" : "<td>"))}`,
      "in cells that span columns": () => {
        const cell = (run) => `<td colspan=${run.length} style="background:${run[0] === "1" ? "#000" : "#fff"}">`;
        return `<table>${modules.map((row) => `<tr>${runsOf(row).map(cell).join("")}`).join("")}</table>`;
      },
      "in a grid of boxes": () =>
        `<div>${rows((isDark) => `<div style="background:${isDark ? "#000" : "none"}"></div>`, String)}</div>`,
      "in block characters, some of them clear": () => {
        const block = (isDark) => (isDark ? "&#9608;" : '<span style="color:transparent">&#9608;</span>');
        return `<p>Scan:</p><p>${rows(block, (cells) => `${cells}<br>\n`)}</p>`;
      },
      "in half blocks in plain text": () =>
        `Scan:\n${modules.flatMap((row, y) => (y % 2 ? [] : halfBlocks(row, modules[y + 1]).trimEnd())).join("\r\n")}\nThanks`,
      "drawn on a PDF's page": () => pagesPdf([drawnCode(modules)]),
      "faint, beside black text": () => pagesPdf([`${line("Scan")} 0.95 g ${drawnCode(modules)}`]),
      "on the last of many pages": () => pagesPdf([...Array(60).fill(line("Terms")), line("End") + drawnCode(modules)]),
    }),
  )("%s", async (_, build) => {
    const report = await read(await build());
    expect(report.codes).toEqual([LINK]);
    const holder = [report, ...innerFiles(report)].find(({ tags }) => tags.includes("qr-code"));
    expect(holder.indicators.urls).toContain(LINK);
    expect([report.unread, report.unscanned]).toEqual([[], []]);
  });

  test.each([enhancedMetafile, placeableMetafile])(
    "in a metafile's bitmap, and the rest is named: %#",
    async (make) => {
      expect(await read(await make())).toMatchObject({
        codes: [LINK],
        unread: [expect.stringContaining("lines and words")],
      });
    },
  );
});

test.each([
  ["HTTPS://A.EXAMPLE/X", ["HTTPS://A.EXAMPLE/X"]],
  ["shop.example.com/in", ["http://shop.example.com/in"]],
  ["MEBKM:TITLE:Shop;URL:https\\://a.example/x;;", ["https://a.example/x"]],
  ["MECARD:N:Ada;URL:https\\://a.example/x;TEL:1;;", ["https://a.example/x"]],
  ["ticket.4471", []],
])("the code %s leads to %j", (content, links) => expect(linksInCode(content)).toEqual(links));

test("a network's password stays off the report", async () => {
  const report = await read(await (await codePicture("WIFI:T:WPA;S:Guest;P:se\\;cret;;")).png().toBuffer());
  expect(report.facts.pictures.qrCodes).toEqual([{ content: "WIFI:T:WPA;S:Guest;P:…;;" }]);
});

test("a PDF's text is what its page shows", async () => {
  const kerned = "BT /F1 12 Tf 10 150 Td [(pa) 10 <7373> 5 (word)] TJ ET ";
  const unseen = `${line("tiny", 100, 0.1)}${line("outside", 900)}1 g ${line("white", 80)}`;
  expect((await read(pagesPdf([line("Your") + kerned + unseen]))).text).toBe("Your\npassword");
});

describe("words in a picture", async () => {
  const page = await withPdf(pagesPdf([line("Call us to cancel the payment")]), [], ({ withPage }) =>
    withPage(1, (first) => first.draw(1600, "grey")),
  );
  const picture = await sharp(page.pixels, { raw: { ...page, channels: 1 } })
    .extract({ left: 0, top: 40, width: page.width, height: 140 })
    .png()
    .toBuffer();

  test("are read in a mail", async () => {
    expect((await read(mailWith(["Content-Type: image/png", picture]))).text).toContain(
      "Call us to cancel the payment",
    );
  });

  test("are left alone in an archive, and named when they are switched off", async () => {
    expect(await read(buildZip({ "a.png": picture }))).toMatchObject({ text: "", unread: [] });
    const { text, unread } = await read(picture, { pictures: "codes" });
    expect([text, unread]).toEqual(["", [": Its words were not read: reading words is switched off (PICTURES)."]]);
  });
});

describe("what is not read", async () => {
  const pictures = await Promise.all(["#111", "#222", "#333"].map((tone) => plainPicture(tone)));

  test("is named, with no alarm, in a long PDF", async () => {
    const report = await read(pagesPdf(Array(6).fill(line("Map") + drawnCode(modules))), { maxPages: 3 });
    expect(report.verdict).toBe("undetected");
    expect(report.unread).toEqual([
      ": Pictures on pages 4 to 6 were not read: the limit is 3 drawn pages of one document (MAX_PAGES).",
    ]);
  });

  test("is named, with no alarm, in an album", async () => {
    const report = await read(buildZip(pictures.map((bytes, at) => ({ name: `${at}.png`, bytes }))), {
      maxPictures: 2,
    });
    expect(report.verdict).toBe("undetected");
    expect(report.unread).toEqual([expect.stringMatching(/^2\.png: This picture was not read.*MAX_PICTURES/)]);
  });

  test("makes a mail incomplete", async () => {
    const report = await read(mailWith(...pictures.map((data) => ["Content-Type: image/png", data])), {
      maxPictures: 2,
    });
    expect(report).toMatchObject({ verdict: "incomplete", unscanned: [{ cause: "limit" }] });
  });

  test("makes a PDF incomplete whose first page takes too long, and the scan goes on", async () => {
    const report = await read(pagesPdf(["0 0 m 200 200 l 0 200 l 200 0 l f ".repeat(20_000)]), {
      pictureSeconds: 0.05,
    });
    expect(report).toMatchObject({ verdict: "incomplete", unscanned: [{ cause: "timeout" }] });
    expect(report.engines).toContain("listener");
    expect((await read(pagesPdf([drawnCode(modules)]))).codes).toEqual([LINK]);
  });

  test("makes a picture of too many pixels incomplete", async () => {
    const report = await read(pictures[0], { maxPixels: 1000 });
    expect(report.verdict).toBe("incomplete");
    expect(report.unscanned[0].reason).toBe("The picture has 40 by 40 pixels: the limit is 1,000 (MAX_PIXELS).");
  });

  test.each([
    ["the time is up", pictures[0], { pictureSeconds: 0 }, /PICTURE_TIMEOUT/],
    ["pictures are switched off", pagesPdf([drawnCode(modules)]), { pictures: "off" }, /switched off/],
    ["a picture is damaged", pictures[0].subarray(0, 20), {}, /damaged/],
  ])("is named when %s", async (_, bytes, limits, reason) => {
    expect(await read(bytes, limits)).toMatchObject({ codes: [], unread: [expect.stringMatching(reason)] });
  });
});
