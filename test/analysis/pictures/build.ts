import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import sharp from "sharp";
import { prepareZXingModule, writeBarcode } from "zxing-wasm/writer";
import { latin1, stream } from "../pdf/build.ts";

const wasmBinary = readFileSync(createRequire(import.meta.url).resolve("zxing-wasm/writer/zxing_writer.wasm")).buffer;
prepareZXingModule({ overrides: { wasmBinary } });

export const LINK = "https://renew.portal.example/q?id=71";

/** A QR code's rows, true where it is dark, without a margin. */
export async function modulesOf(text = LINK) {
  const { width, data } = (await writeBarcode(text, { format: "QRCode", addQuietZones: false })).symbol;
  return Array.from({ length: width }, (_, y) => [...data.subarray(y * width, (y + 1) * width)].map((tone) => !tone));
}

const eachDark = (modules, draw) =>
  modules.flatMap((row, y) => row.flatMap((isDark, x) => (isDark ? [draw(x, y)] : []))).join("");

export function codeSvg(modules, { ink = "#000", paper = "#fff", scale = 4 } = {}) {
  const side = modules.length + 8;
  const squares = eachDark(modules, (x, y) => `M${x + 4} ${y + 4}h1v1h-1z`);
  const size = `width="${side * scale}" height="${side * scale}" viewBox="0 0 ${side} ${side}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size}><rect width="100%" height="100%" fill="${paper}"/><path fill="${ink}" d="${squares}"/></svg>`;
}

export const codePicture = async (text = LINK, look = {}) => sharp(Buffer.from(codeSvg(await modulesOf(text), look)));

export const plainPicture = (background, side = 40) =>
  sharp({ create: { width: side, height: side, channels: 3, background } })
    .png()
    .toBuffer();

export const drawnCode = (modules) => `${eachDark(modules, (x, y) => `${20 + 2 * x} ${100 - 2 * y} 2 2 re `)}f`;

export const line = (text, y = 170, size = 12) => `BT /F1 ${size} Tf 10 ${y} Td (${text}) Tj ET `;

/** One small page for each content stream. */
export function pagesPdf(contents) {
  const font = "/Font << /F1 << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >>";
  const kids = contents.map((_, index) => `${3 + 2 * index} 0 R`).join(" ");
  const bodies = [
    "<< /Type /Catalog /Pages 2 0 R >>",
    `<< /Type /Pages /Kids [${kids}] /Count ${contents.length} /MediaBox [0 0 200 200] /Resources << ${font} >> >>`,
    ...contents.flatMap((content, index) => [
      `<< /Type /Page /Parent 2 0 R /Contents ${4 + 2 * index} 0 R >>`,
      stream(latin1(content)),
    ]),
  ];
  const objects = bodies.map((body, index) => `${index + 1} 0 obj\n${body}\nendobj\n`).join("");
  return latin1(`%PDF-1.7\n${objects}trailer\n<< /Root 1 0 R >>\nstartxref\n0\n%%EOF\n`);
}

/** Each part is its headers and its bytes. */
export function mailWith(...parts) {
  const bodies = parts.map(
    ([headers, bytes]) =>
      `--b\r\n${headers}\r\nContent-Transfer-Encoding: base64\r\n\r\n${Buffer.from(bytes).toString("base64")}\r\n`,
  );
  const head = "From: Ada <ada@sender.example>\r\nTo: bo@firm.example\r\nSubject: Hello\r\nMIME-Version: 1.0\r\n";
  return Buffer.from(`${head}Content-Type: multipart/related; boundary=b\r\n\r\n${bodies.join("")}--b--\r\n`);
}
