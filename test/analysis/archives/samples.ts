import { gzipSync } from "node:zlib";
import CFB from "cfb";
import { payload } from "../../support/analyse.ts";
import { buildZip } from "../../support/zip.ts";
import { buildAr, buildCab, buildCpio, buildIso, buildRar4, buildRar5, buildTar, buildZstd, pack } from "./builders.ts";

export const files = { "a.txt": "hello", "b.bin": payload };
const one = { "b.bin": payload };

export function buildMsi(streamName, bytes) {
  const container = CFB.utils.cfb_new({ CLSID: "84100c0000000000c000000000000046" });
  container.FileIndex[0].clsid = "84100c0000000000c000000000000046";
  CFB.utils.cfb_add(container, streamName, bytes);
  return Buffer.from(CFB.write(container, { type: "buffer" }));
}

/** The payload in each format that needs no outside program to write. */
export const samples = {
  zip: buildZip(files),
  "zip, bzip2": await pack("zip", [files, "-mm=BZip2"]),
  "zip, AES": await pack("zip", [files, "-mem=AES256", "-pinfected"]),
  "zip, ZipCrypto": await pack("zip", [files, "-pinfected"]),
  "7z": await pack("7z", [files]),
  "RAR 4": buildRar4(files),
  "RAR 5": buildRar5(files),
  tar: buildTar(files),
  gzip: gzipSync(payload),
  bzip2: await pack("bzip2", [one]),
  xz: await pack("xz", [one]),
  zstd: buildZstd(payload),
  cab: buildCab("b.bin", payload),
  cpio: buildCpio(files),
  ar: buildAr(one),
  iso: buildIso(files),
  wim: await pack("wim", [files]),
};
