// Packages that hold only text. Their hooks are never run, and name hosts that cannot exist.
import { gzipSync } from "node:zlib";
import { buildZip, littleEndian } from "../../support/zip.ts";

const join = (...parts) => Buffer.concat(parts.flat().map((part) => Buffer.from(part)));
const padded = (data, unit) => Buffer.concat([Buffer.from(data)], Math.ceil(Buffer.byteLength(data) / unit) * unit);
const big = (...values) => littleEndian(...values.map((value) => [4, value])).swap32();
const under = (folder, files) => Object.fromEntries(Object.entries(files).map(([name, text]) => [folder + name, text]));

export function tar(files) {
  const entries = Object.entries(files).map(([name, text]) => {
    const header = Buffer.alloc(512);
    header.write(name);
    header.write(Buffer.byteLength(text).toString(8).padStart(11, "0"), 124);
    header.write("        0", 148);
    header.write("ustar\x0000", 257);
    header.write(
      `${header
        .reduce((sum, byte) => sum + byte, 0)
        .toString(8)
        .padStart(6, "0")}\0`,
      148,
    );
    return join(header, padded(text, 512));
  });
  return join(entries, Buffer.alloc(1024));
}

export const tgz = (files) => gzipSync(tar(files));

export function npm(scripts, files = {}) {
  const manifest = { name: "widget", version: "1.2.3", author: { name: "Ann" }, dependencies: { ms: "^2" }, scripts };
  return tgz(under("package/", { ...files, "package.json": JSON.stringify(manifest) }));
}

const METADATA = "Metadata-Version: 2.1\r\nName: widget\r\nVersion: 1.2.3\r\n\r\nName: not this one\r\n";

export const sdist = (files) => tgz(under("widget-1.2.3/", { "PKG-INFO": METADATA, ...files }));
export const wheel = (files) => buildZip({ ...files, "widget-1.2.3.dist-info/METADATA": METADATA });

export function xpi(manifest, files = {}) {
  const text = JSON.stringify({
    manifest_version: 3,
    name: "__MSG_Title__",
    default_locale: "en",
    version: "1.2.3",
    ...manifest,
  });
  const messages = JSON.stringify({ title: { message: "widget" } });
  return buildZip({ "manifest.json": `\ufeff// A comment.\n${text}`, "_locales/en/messages.json": messages, ...files });
}

export const crx = (...parts) => join("Cr24", littleEndian([4, 3], [4, 40]), Buffer.alloc(40, 1), xpi(...parts));

export function vsix(manifest, files = {}) {
  const text = JSON.stringify({ name: "widget", version: "1.2.3", ...manifest });
  return buildZip({ "extension.vsixmanifest": "<a/>", ...under("extension/", { "package.json": text, ...files }) });
}

export function deb(scripts) {
  const control = tgz(under("./", { control: "Package: widget\nVersion: 1.2.3\n", ...scripts }));
  const members = { "debian-binary": "2.0\n", "control.tar.gz": control, "data.tar.gz": tgz({ "./a": "text" }) };
  const header = (name, { length }) =>
    `${name.padEnd(16)}0           0     0     100644  ${`${length}`.padEnd(10)}\`\n`;
  const stored = Object.entries(members).map(([name, data]) =>
    join(header(name, data), data, "\n".repeat(data.length % 2)),
  );
  return join("!<arch>\n", stored);
}

export function rpm(post) {
  function header(tags) {
    let at = 0;
    const rows = Object.entries(tags).map(([tag, text]) => {
      at += text.length + 1;
      return big(tag, 6, at - text.length - 1, 1);
    });
    return join(
      big(0x8eade801, 0, rows.length, at),
      rows,
      Object.values(tags).map((text) => `${text}\0`),
    );
  }
  const lead = Buffer.concat([big(0xedabeedb, 0x03000000, 1)], 96);
  lead[79] = 5;
  const tags = { 1000: "widget", 1001: "1.2.3", 1024: post, 1086: "/bin/sh", 1125: "gzip" };
  return join(lead, padded(header({ 269: "none" }), 8), header(tags), gzipSync("A payload of plain text."));
}

export function asar(files) {
  const root = { files: { "addon.node": { size: 9, unpacked: true }, shortcut: { link: "main.js" } } };
  let offset = 0;
  for (const [path, data] of Object.entries(files)) {
    const names = path.split("/");
    const folder = names.slice(0, -1).reduce((outer, name) => (outer.files[name] ??= { files: {} }), root);
    folder.files[names.at(-1)] = { size: data.length, offset: `${offset}` };
    offset += data.length;
  }
  const index = JSON.stringify(root);
  const { length } = padded(index, 4);
  const sizes = littleEndian([4, 4], [4, length + 8], [4, length + 4], [4, index.length]);
  return join(sizes, padded(index, 4), Object.values(files));
}
