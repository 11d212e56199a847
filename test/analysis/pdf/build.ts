import { deflateSync } from "node:zlib";
import { pdfInspector } from "../../../src/analysis/formats/pdf/inspector.ts";
import { pdfUnpacker } from "../../../src/analysis/formats/pdf/unpacker.ts";
import { analyse, payload } from "../../support/analyse.ts";

export const scan = (bytes, options = {}) =>
  analyse(bytes, { formats: { unpackers: [pdfUnpacker], inspectors: [pdfInspector] }, ...options });

export const latin1 = (text) => Buffer.from(text, "latin1");

export const stream = (data, entries = "") =>
  `<< ${entries} /Length ${data.length} >>\nstream\n${Buffer.from(data).toString("latin1")}\nendstream`;

export const deflated = (data, entries = "") => stream(deflateSync(data), `/Filter /FlateDecode ${entries}`);

/** A one-page document. `objects` are numbered from 5, and `catalog` is added to the catalog's entries. */
export function pdf(catalog = "", objects = [], page = "BT (Hello) Tj ET") {
  const bodies = [
    `<< /Type /Catalog /Pages 2 0 R ${catalog} >>`,
    "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
    "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 200 200] /Resources << >> /Contents 4 0 R >>",
    deflated(page),
    ...objects,
  ];
  let text = "%PDF-1.7\n";
  let table = `xref\n0 ${bodies.length + 1}\n0000000000 65535 f \n`;
  for (const [index, body] of bodies.entries()) {
    table += `${String(text.length).padStart(10, "0")} 00000 n \n`;
    text += `${index + 1} 0 obj\n${body}\nendobj\n`;
  }
  return latin1(
    `${text}${table}trailer\n<< /Size ${bodies.length + 1} /Root 1 0 R >>\nstartxref\n${text.length}\n%%EOF\n`,
  );
}

export const withAttachment = (content = deflated(payload), catalog = "", more = []) =>
  pdf(`/Names << /EmbeddedFiles << /Names [(a) 5 0 R] >> >> ${catalog}`, [
    "<< /Type /Filespec /F (notes.txt) /EF << /F 6 0 R >> >>",
    content,
    ...more,
  ]);

export function ascii85(data) {
  let text = "";
  for (let at = 0; at < data.length; at += 4) {
    const group = data.subarray(at, at + 4);
    const number = Buffer.concat([group], 4).readUInt32BE();
    const digits = [4, 3, 2, 1, 0].map((power) => 33 + (Math.floor(number / 85 ** power) % 85));
    text += number === 0 && group.length === 4 ? "z" : String.fromCharCode(...digits.slice(0, group.length + 1));
  }
  return latin1(`${text}~>`);
}

export function lzw(data, early = 1) {
  let table = new Map();
  let bits = "";
  const put = (code) => {
    bits += code.toString(2).padStart((257 + table.size + early).toString(2).length, "0");
  };
  const codeOf = (run) => (run.length === 1 ? run.charCodeAt(0) : table.get(run));
  put(256);
  let run = "";
  for (const character of data.toString("latin1")) {
    if (run === "" || table.has(run + character)) {
      run += character;
      continue;
    }
    put(codeOf(run));
    table.set(run + character, 258 + table.size);
    run = character;
    if (table.size === 3800) {
      put(256);
      table = new Map();
    }
  }
  put(codeOf(run));
  return Buffer.from(bits.match(/.{1,8}/g).map((byte) => Number.parseInt(byte.padEnd(8, "0"), 2)));
}

export const runLength = (data) => Buffer.from([...[...data].flatMap((byte) => [0, byte]), 128]);
