import { gzipSync } from "node:zlib";
import CFB from "cfb";
import { payload } from "../../support/analyse.ts";
import { buildZip } from "../../support/zip.ts";
import {
  buildAr,
  buildCab,
  buildCpio,
  buildIso,
  buildRar4,
  buildRar5,
  buildTar,
  buildZstd,
  join,
  pack,
} from "./builders.ts";

export const files = { "a.txt": "hello", "b.bin": payload };
const hex = (digits) => Buffer.from(digits, "hex");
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
  // As `lz4 -BX` and Rust's snap crate compress the payload.
  lz4: join(
    hex("04224d187440bd41000000ff22"),
    payload.subarray(0, 49),
    hex("1900ffffffffffb1506578742e0aa923c5dc00000000de099489"),
  ),
  snappy: join(
    hex("ff060000734e61507059007f00007dfeac6ff50bc0"),
    payload.subarray(0, 49),
    hex(`${"fe1900".repeat(23)}0119`),
  ),
  cab: buildCab("b.bin", payload),
  cpio: buildCpio(files),
  ar: buildAr(one),
  iso: buildIso(files),
  wim: await pack("wim", [files]),
};
