// Harmless documents, built field by field from the specifications.
import { deflateSync } from "node:zlib";
import CFB from "cfb";
import { buildZip, littleEndian } from "../../support/zip.ts";

export const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part, "latin1")));
export const u16 = (...values) => littleEndian(...values.map((value) => [2, value]));
export const u32 = (...values) => littleEndian(...values.map((value) => [4, value]));
export const wide = (text) => Buffer.from(text, "utf16le");
export const hex = (text) => Buffer.from(text, "hex");
export const sized = (bytes) => join(u32(bytes.length), bytes);
export const names = (report) => report.findings.map((finding) => finding.name);

export function compound(streams, classId?) {
  const container = CFB.utils.cfb_new({ CLSID: classId });
  for (const [path, bytes] of Object.entries(streams)) CFB.utils.cfb_add(container, path, join(bytes));
  return Buffer.from(CFB.write(container, { type: "buffer" }));
}

export function wordStream(text = "", flags = 0) {
  const header = join(u16(0xa5ec, 0xc1, 0, 0, 0, flags), Buffer.alloc(1012));
  return join(header, text);
}

export const doc = (streams = {}, text = "") =>
  compound({ WordDocument: wordStream(text), "0Table": "\0\0", ...streams });

export const packaged = (name, bytes, label = name) =>
  join(u16(2), `${label}\0C:\\${label}\0`, u16(0, 3), sized(`C:\\Temp\\${name}\0`), sized(bytes));

export const packageObject = (name, bytes) => compound({ "\x01Ole10Native": sized(packaged(name, bytes)) });

export const ole1 = (className, native) => join(u32(0x501, 2), sized(`${className}\0`), u32(0, 0), sized(native));

export const rtf = (data, words = "") => join(`{\\rtf1{\\object\\objemb${words}{\\*\\objdata `, data, "}}}");

/** Literals only, which any decompressor must take. */
function compress(bytes) {
  const chunks = [];
  for (let at = 0; at < bytes.length; at += 3200) {
    const body = join(bytes.toString("latin1", at, at + 3200).replace(/.{1,8}/gs, "\0$&"));
    chunks.push(u16(0xb000 | (body.length - 1)), body);
  }
  return join("\x01", ...chunks);
}

export const moduleText = (name, code) => `Attribute VB_Name = "${name}"\r\n${code.replaceAll("\n", "\r\n")}\r\n`;

export function vbaStreams(modules, { folder = "", codePage = 1252, unlisted = [] } = {}) {
  const record = (id, data) => join(u16(id), sized(data));
  const streams = { [`${folder}VBA/_VBA_PROJECT`]: "\xcc\x61\xff\xff\0\0\0" };
  const directory = [record(3, u16(codePage)), join(u16(9), u32(4, 1), u16(1))];
  for (const [name, code] of Object.entries(modules)) {
    streams[`${folder}VBA/${name}`] = join("compiled", compress(join(moduleText(name, code))));
    if (!unlisted.includes(name)) directory.push(record(0x19, name), record(0x1a, name), record(0x31, u32(8)));
  }
  return { ...streams, [`${folder}VBA/dir`]: compress(join(...directory, record(0x10, ""))) };
}

export const ooxml = (parts) => buildZip({ "[Content_Types].xml": "<Types/>", ...parts });

export const xlsm = (modules) => ooxml({ "xl/vbaProject.bin": compound(vbaStreams(modules)) });

export const relationships = (type, target, mode = "External") =>
  `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship Id="r1" Type="http://schemas.example.test/${type}" Target="${target}" TargetMode="${mode}"/></Relationships>`;

export const biff = (type, ...data) => join(u16(type, join(...data).length), ...data);

export const sheet = (kind, ...records) => join(biff(0x809, u16(0x600, kind), Buffer.alloc(12)), ...records, biff(10));

export const slideRecord = (type, data, instance = 0) => join(u16(instance << 4, type), sized(data));

export const storedObject = (bytes) => slideRecord(0x1011, join(u32(bytes.length), deflateSync(bytes)), 1);

/** The objects get the ids 1, 2 and so on. */
export function ppt(objects, { lockId = 0, before = "" } = {}) {
  const body = join(before, ...objects);
  const places = objects.map((_, index) => join(before, ...objects.slice(0, index)).length);
  const directory = slideRecord(0x1772, u32((objects.length << 20) + 1, ...places));
  const edit = slideRecord(0x0ff5, u32(0, 0, 0, body.length, 1, objects.length, 0, ...(lockId ? [lockId] : [])));
  return compound({
    "Current User": slideRecord(0x0ff6, u32(20, 0xe391c05f, body.length + directory.length)),
    "PowerPoint Document": join(body, directory, edit),
  });
}

export const activeMime = (bytes) =>
  join("ActiveMime\0\0", Buffer.alloc(18), u16(4), Buffer.alloc(14), u32(bytes.length), deflateSync(bytes));

const SECTION = hex("e4525c7b8cd8a74daeb15378d02996d3");

export function oneNote(bytes, extension = ".dat") {
  const reference = join(wide("<ifndf>{00000000-0000-0000-0000-000000000000}"), u32(extension.length), wide(extension));
  const body = join(reference, hex("e716e3bd65261145a4c48d4d0b7a9eac"), u32(bytes.length, 0, 0, 0, 0), bytes, u32(0));
  return join(SECTION, Buffer.alloc(180), u32(1024 + body.length), Buffer.alloc(824), body);
}

export function onlineOneNote(bytes) {
  const blob = join(u16(bytes.length * 4 + 2), bytes);
  const head = join(SECTION, Buffer.alloc(32), hex("2fe98d63d4a6c14b9a36b3fc2511a5b7"), u32(0));
  return join(head, u32(0x7a * 8 + 6), u32(blob.length * 2 ** 17 + 2 * 8 + 2), blob, u16(0x7a * 4 + 3));
}

const ODF = 'xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"';

export const flatOdf = (body) => `<?xml version="1.0"?>\n<office:document ${ODF}>${body}</office:document>`;

export const odfContent = (body) => `<office:document-content ${ODF}>${body}</office:document-content>`;

export const odf = (parts, entries = "") =>
  buildZip({
    mimetype: "application/vnd.oasis.opendocument.text",
    "META-INF/manifest.xml": `<manifest:manifest>${entries}</manifest:manifest>`,
    ...parts,
  });

export const wordXml = (body) =>
  `<?xml version="1.0"?>\n<w:wordDocument xmlns:w="http://schemas.microsoft.com/office/word/2003/wordml">${body}</w:wordDocument>`;

export const flatOpc = (name, content) =>
  `<?xml version="1.0"?>\n<pkg:package xmlns:pkg="http://schemas.microsoft.com/office/2006/xmlPackage"><pkg:part pkg:name="/${name}">${content}</pkg:part></pkg:package>`;
