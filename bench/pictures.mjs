// What reading pictures costs: files without any, one picture or page of each kind, and memory at rest.
// Usage: node bench/pictures.mjs FOLDER
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import sharp from "sharp";
import { prepareZXingModule, writeBarcode } from "zxing-wasm/writer";
import { allFormats } from "../dist/analysis/formats/index.js";
import { analyseBytes } from "../dist/analysis/pipeline/index.js";
import { withPdf } from "../dist/analysis/vision/pdf-pages.js";
import { imageOf } from "../dist/analysis/vision/raster.js";
import { readSettings } from "../dist/settings/index.js";
import { childrenOf } from "../test/support/children.mjs";
import { median, megabytesOf, startLazaret } from "./serving.mjs";

const ROUNDS = 5;
const options = { limits: readSettings({}), detectors: { engines: [], checkUrl: () => [] } };
const blind = {
  ...allFormats,
  inspectors: allFormats.inspectors.filter(({ name }) => name !== "pictures" && name !== "document text"),
};

async function cpuMilliseconds(work) {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

async function compareWithoutPictures(folder) {
  const hasPictures = ({ type, children }) =>
    /^(?:pdf|png|jpeg|gif|bmp|tiff|webp|avif|svg)$/.test(type) || children.some(hasPictures);
  const totals = { files: 0, blind: 0, seeing: 0 };
  for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true }).filter((each) => each.isFile())) {
    const bytes = readFileSync(join(entry.parentPath, entry.name));
    if (hasPictures(await analyseBytes(bytes, { ...options, formats: blind }))) continue;
    const sides = [
      ["blind", blind],
      ["seeing", allFormats],
    ];
    const times = { blind: [], seeing: [] };
    for (let round = 0; round < ROUNDS; round++) {
      for (const [side, formats] of sides.reverse()) {
        times[side].push(await cpuMilliseconds(() => analyseBytes(bytes, { ...options, formats })));
      }
    }
    totals.files++;
    for (const [side] of sides) totals[side] += median(times[side]);
  }
  const [seeing, without] = [totals.seeing, totals.blind].map(Math.round);
  console.log(
    `${totals.files} files without pictures: ${seeing} ms, and ${without} ms without their readers: ${(seeing / without).toFixed(2)}×`,
  );
}

function pdfOf(content, pages = 1) {
  const font = "<< /Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >> >>";
  const kids = Array.from({ length: pages }, (_, index) => `${4 + index} 0 R`);
  const objects = [
    "<< /Type /Catalog /Pages 2 0 R >>",
    `<< /Type /Pages /Kids [${kids.join(" ")}] /Count ${pages} /MediaBox [0 0 595 842] /Resources ${font} >>`,
    `<< /Length ${content.length} >>\nstream\n${content}\nendstream`,
    ...kids.map(() => "<< /Type /Page /Parent 2 0 R /Contents 3 0 R >>"),
  ];
  const body = objects.map((object, index) => `${index + 1} 0 obj\n${object}\nendobj\n`).join("");
  return Buffer.from(`%PDF-1.4\n${body}trailer\n<< /Root 1 0 R >>\nstartxref\n0\n%%EOF\n`);
}

async function samples() {
  const wasm = createRequire(import.meta.url).resolve("zxing-wasm/writer/zxing_writer.wasm");
  prepareZXingModule({ overrides: { wasmBinary: readFileSync(wasm).buffer } });
  const { symbol, image } = await writeBarcode("https://a.example/sign-in?u=1", { format: "QRCode", scale: 8 });
  const squares = [...symbol.data].map((tone, at) =>
    tone ? "" : `${60 + 3 * (at % symbol.width)} ${200 - 3 * Math.floor(at / symbol.width)} 3 3 re `,
  );
  const text = (lines) =>
    `BT /F 11 Tf 14 TL 50 800 Td ${"(Please find our terms of delivery below, and call us if anything is unclear.) ' ".repeat(lines)} ET`;
  const scan = await withPdf(pdfOf(text(10)), [], ({ withPage }) => withPage(1, (page) => page.draw(1200, "grey")));
  const noise = { type: "gaussian", mean: 128, sigma: 30 };
  const grain = await sharp({ create: { width: 500, height: 375, channels: 3, noise } })
    .png()
    .toBuffer();
  return {
    "a QR code as PNG": Buffer.from(await image.arrayBuffer()),
    "a photograph of 12 megapixels": await sharp(grain).resize(4000).jpeg().toBuffer(),
    "a picture of 140 words": await (await imageOf(scan)).png().toBuffer(),
    "a PDF of one page of text": pdfOf(text(40)),
    "a PDF of 100 pages of text": pdfOf(text(40), 100),
    "a PDF of one page with a drawn QR code": pdfOf(`${text(40)} ${squares.join("")} f`),
  };
}

await compareWithoutPictures(process.argv[2]);
const files = await samples();
for (const [name, bytes] of Object.entries(files)) {
  const added = [];
  for (let round = 0; round <= ROUNDS; round++) {
    const whole = await cpuMilliseconds(() => analyseBytes(bytes, options));
    added.push(whole - (await cpuMilliseconds(() => analyseBytes(bytes, { ...options, formats: blind }))));
  }
  console.log(`${name}: ${Math.round(median(added.slice(1)))} ms of CPU more (the first time ${Math.round(added[0])})`);
}

const server = await startLazaret();
const family = (pid) => [pid, ...childrenOf(pid).flatMap(family)];
const resident = () =>
  Math.round([...new Set(family(server.pid))].reduce((sum, pid) => sum + megabytesOf(pid, "VmRSS"), 0));
for (const bytes of Object.values(files)) await server.upload(Readable.from([bytes]));
console.log(`Resident memory just after scanning these: ${resident()} MB`);
await sleep(65_000);
console.log(`After a minute without work: ${resident()} MB`);
await server.stop();
