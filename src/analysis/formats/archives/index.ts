import type { Formats, Unpacker } from "../../readers.ts";
import { arj } from "./arj.ts";
import { cpio } from "./cpio.ts";
import { disc } from "./disc.ts";
import { embeddedArchives } from "./embedded.ts";
import { gzip } from "./gzip.ts";
import { lz4 } from "./lz4.ts";
import { msi } from "./msi.ts";
import { sevenZipFormats } from "./seven-zip-formats.ts";
import { snappy } from "./snappy.ts";
import { tar } from "./tar.ts";
import { unsupported } from "./unsupported.ts";
import { zip } from "./zip.ts";
import { zisofs } from "./zisofs.ts";

const containers: Unpacker[] = [zip, gzip, tar, cpio, arj, disc, zisofs, lz4, snappy, ...sevenZipFormats];

/** A container yields what it holds, and what follows it, itself. */
const embedded: Unpacker = {
  name: "embedded archive",
  accepts: (file) => !containers.some((container) => container.accepts(file)),
  unpack: embeddedArchives,
};

export const archiveFormats: Formats = { unpackers: [...containers, msi, unsupported, embedded], inspectors: [] };
