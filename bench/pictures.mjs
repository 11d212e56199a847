// What reading pictures costs: files without any, one picture or page of each kind, and memory at rest.
// Usage: node bench/pictures.mjs FOLDER
// BENCH_EARLIER may name a built checkout of commit 4470746, which read neither pictures nor lures.
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import sharp from "sharp";
import { prepareZXingModule, writeBarcode } from "zxing-wasm/writer";
import { allFormats } from "../dist/analysis/formats/index.js";
import { analyseBytes } from "../dist/analysis/pipeline/index.js";
import { collectGarbageSeldom, optimiseOnlyHotCode } from "../dist/analysis/pool/tuning.js";
import { withPdf } from "../dist/analysis/vision/pdf-pages.js";
import { imageOf } from "../dist/analysis/vision/raster.js";
import { readSettings } from "../dist/settings/index.js";
import { childrenOf } from "../test/support/children.mjs";
import { median, megabytesOf, startLazaret } from "./serving.mjs";

// As in an analysis process.
optimiseOnlyHotCode();
collectGarbageSeldom();

const ROUNDS = 5;
const COMPARED_ROUNDS = 20;
const options = { limits: readSettings({}), detectors: { engines: [], checkUrl: () => [] } };
const without = (...names) => ({
  ...allFormats,
  inspectors: allFormats.inspectors.filter(({ name }) => !names.includes(name)),
});
const blind = without("pictures", "document text");

async function cpuMilliseconds(work) {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

/** The least time of each side, in turns, since other work on the machine only ever adds to it. */
async function leastTimes(sides) {
  const least = sides.map(() => Number.POSITIVE_INFINITY);
  for (let round = 0; round < COMPARED_ROUNDS; round++) {
    for (let turn = 0; turn < sides.length; turn++) {
      const side = (round + turn) % sides.length;
      least[side] = Math.min(least[side], await cpuMilliseconds(sides[side]));
    }
  }
  return least;
}

/** The analysis of the build in this folder, from before pictures were read. */
async function earlierAnalysis(folder) {
  const load = (path) => import(pathToFileURL(join(folder, "dist", path)));
  const [pipeline, settings] = await Promise.all([load("analysis/pipeline.js"), load("settings/index.js")]);
  const limits = settings.readSettings({});
  const detectors = { ...options.detectors, allowedFile: () => undefined };
  const analyse = (bytes) => pipeline.analyseBytes(bytes, { detectors, limits });
  const { unscanned } = await analyse(Buffer.from("A harmless note"));
  if (unscanned.length > 0) throw new Error(`BENCH_EARLIER does not scan: ${unscanned[0].reason}`);
  return analyse;
}

async function compareWithoutPictures(folder) {
  // The time for programs and for trying passwords would drown any difference.
  const isLeftOut = ({ type, tags, children }) =>
    /^(?:pdf|png|jpeg|gif|bmp|tiff|webp|avif|heic|svg|emf|wmf|peexe|pedll)$/.test(type) ||
    tags.includes("encrypted") ||
    children.some(isLeftOut);
  const analysis = (formats) => (bytes) => analyseBytes(bytes, { ...options, formats });
  const { BENCH_EARLIER } = process.env;
  const sides = Object.entries({
    "as they are": analysis(allFormats),
    "the same again, which shows the noise": analysis(allFormats),
    "without the readers of pictures": analysis(without("pictures")),
    "without those and the reader of documents' text": analysis(blind),
    ...(BENCH_EARLIER && { "in BENCH_EARLIER": await earlierAnalysis(BENCH_EARLIER) }),
  });
  const totals = sides.map(() => 0);
  let files = 0;
  for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true }).filter((each) => each.isFile())) {
    const bytes = readFileSync(join(entry.parentPath, entry.name));
    if (isLeftOut(await analysis(blind)(bytes))) continue;
    const times = await leastTimes(sides.map((side) => () => side[1](bytes)));
    for (const [side, time] of times.entries()) totals[side] += time;
    files++;
  }
  console.log(`${files} documents, mails and archives without pictures: ${Math.round(totals[0])} ms of CPU`);
  for (const [side, [name]] of [...sides.entries()].slice(1)) {
    console.log(`  ${(totals[0] / totals[side]).toFixed(2)}× the ${Math.round(totals[side])} ms of: ${name}`);
  }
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
