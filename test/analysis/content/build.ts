import { createHash } from "node:crypto";
import CFB from "cfb";
import { analyse, innerFiles, MARKER } from "../../support/analyse.ts";
import { littleEndian } from "../../support/zip.ts";

export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** Repeatable bytes of every value. */
export const noise = (length, seed = "") => createHash("shake256", { outputLength: length }).update(`${seed}`).digest();

/** Of no known type, with both kinds of line end. */
export const binaryPayload = (length = 1500) => Buffer.concat([Buffer.from(`${MARKER}\r\n\n`), noise(length)]);

export const innerHashes = async (bytes) => innerFiles(await analyse(bytes)).map((file) => file.sha256);
export const findingsOf = async (bytes) => (await analyse(bytes)).findings.map((finding) => finding.name);

export const cut = (text, width) => text.match(new RegExp(`.{1,${width}}`, "gs"));
export const wrapped = (bytes, width = 76, lineEnd = "\r\n") => cut(bytes.toString("base64"), width).join(lineEnd);
export const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
export const hexPairs = (bytes) => cut(bytes.toString("hex"), 2);

export function uuencode(bytes, name = "a.dat") {
  const lines = cut(bytes.toString("latin1"), 45).map((line) => {
    const digits = Buffer.from(line, "latin1").toString("base64").replaceAll("=", "A");
    const values = [...digits].map((digit) => Buffer.from(`AAA${digit}`, "base64")[2]);
    return String.fromCharCode(...[line.length, ...values].map((value) => (value || 64) + 32));
  });
  return `begin 644 ${name}\n${lines.join("\n")}\n\`\nend\n`;
}

export const attachment = (bytes, name = "a.dat") =>
  `Content-Disposition: attachment; filename="${name}"\r\nContent-Transfer-Encoding: base64\r\n\r\n${wrapped(bytes)}`;

export const textPart = (text, type = "plain") =>
  `Content-Type: text/${type}; charset=utf-8\r\nContent-Transfer-Encoding: base64\r\n\r\n${wrapped(Buffer.from(text))}`;

/** Parts are Latin-1 strings, so that they can hold any byte. */
export function eml(parts, { headers = "From: Ann <ann@sender.example>", boundary = "b1" } = {}) {
  const body = parts.map((part) => `--${boundary}\r\n${part}\r\n`).join("");
  const type = `Content-Type: multipart/mixed;\r\n boundary="${boundary}"`;
  return Buffer.from(`${headers}\r\nSubject: Invoice\r\n${type}\r\n\r\n${body}--${boundary}--\r\n`, "latin1");
}

export const mbox = (...mails) =>
  Buffer.concat(mails.flatMap((mail) => [Buffer.from("From ann@sender.example Mon Jan  5 09:00:00 2026\n"), mail]));

const wide = (text) => Buffer.from(text, "utf16le");

function msgStreams({ text, html, rtf, files = {}, nested }, folder = "") {
  const attach = (index) => `${folder}/__attach_version1.0_#0000000${index}`;
  return [
    [`${folder}/__properties_version1.0`, Buffer.alloc(folder ? 24 : 32)],
    [`${folder}/__substg1.0_0037001F`, wide("Invoice")],
    [`${folder}/__substg1.0_0C1A001F`, wide("Ann")],
    [`${folder}/__substg1.0_0C1F001F`, wide("ann@sender.example")],
    [`${folder}/__substg1.0_1000001F`, text && wide(text)],
    [`${folder}/__substg1.0_10130102`, html && Buffer.from(html)],
    [`${folder}/__substg1.0_10090102`, rtf],
    ...Object.entries(files).flatMap(([name, bytes], index) => [
      [`${attach(index)}/__substg1.0_3707001F`, wide(name)],
      [`${attach(index)}/__substg1.0_37010102`, bytes],
    ]),
    ...(nested ? msgStreams(nested, `${attach(9)}/__substg1.0_3701000D`) : []),
  ];
}

export function msg(message) {
  const compound = CFB.utils.cfb_new();
  for (const [path, bytes] of msgStreams(message)) if (bytes) CFB.utils.cfb_add(compound, path, bytes);
  return Buffer.from(CFB.write(compound, { type: "buffer" }));
}

const uint32 = (...values) => littleEndian(...values.map((value) => [4, value]));
const uint16 = (value) => littleEndian([2, value]);

/** Begins with a reference to the preset dictionary's `{\rtf1\ansi`; the rest is literal. */
export function compressedRtf(rest) {
  const groups = cut(rest.slice(7), 8).map((group) => `\0${group}`);
  const data = Buffer.from(`\x01\x00\x09${rest.slice(0, 7)}${groups.join("")}`, "latin1");
  return Buffer.concat([uint32(data.length + 12, rest.length + 11), Buffer.from("LZFu"), uint32(0), data]);
}

export function tnef(bytes, { asProperty = false } = {}) {
  const attribute = (id, data) => Buffer.concat([Buffer.of(2), uint32(id, data.length), data, uint16(0)]);
  const list = Buffer.concat([uint32(1, 0x37010102, 1, bytes.length), bytes, Buffer.alloc(-bytes.length & 3)]);
  return Buffer.concat([
    Buffer.from("789f3e220100", "hex"),
    attribute(0x69002, Buffer.alloc(14)),
    attribute(0x18010, Buffer.from("a.dat\0")),
    asProperty ? attribute(0x69005, list) : attribute(0x6800f, bytes),
  ]);
}

export function lnk(target, commandArguments = "", { icon = "", appended = Buffer.alloc(0) } = {}) {
  const header = Buffer.alloc(0x4c);
  header.write("4c0000000114020000000000c000000000000046e8", "hex");
  const strings = [target, commandArguments, icon].flatMap((text) => [uint16(text.length), wide(text)]);
  return Buffer.concat([header, ...strings, uint32(0), appended]);
}
