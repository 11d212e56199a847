// Packages are archives, whose entries the archive readers hand to the pipeline. These readers say what the whole is.

import { posix } from "node:path";
import { constants, gunzipSync } from "node:zlib";
import { isZip, readZipEntry, zipEntries } from "../../containers/zip-directory.ts";
import { Problem } from "../../problems.ts";
import type { UnpackContext, Unpacker } from "../../readers.ts";
import { Sample } from "../../sample.ts";
import { browserExtension } from "./browser-extension.ts";
import { controlArchive, debianPackage } from "./deb.ts";
import { describe } from "./describe.ts";
import { npmPackages } from "./npm.ts";
import type { Files } from "./package.ts";
import { sourceDistribution, wheel } from "./python.ts";
import { rpmPackage } from "./rpm.ts";
import { vscodeExtension } from "./vscode-extension.ts";

const TAR_BLOCK = 512;
/** Enough for the first block of a gzip stream, behind the longest header that it can have. */
const GZIP_HEAD = 128 * 1024;
const MAX_TAR_ENTRIES = 200_000;

const normalized = (path: string): string => posix.normalize(path.replaceAll("\\", "/")).replace(/^\/+/, "");

export const zipped: Unpacker = {
  name: "package",
  accepts: (file) => isZip(file) && ["zip", "jar", "crx"].includes(file.type.tag),
  unpack(file, context) {
    // A locked or damaged entry is the zip reader's to open or report.
    const entries = zipEntries(file).filter(({ encrypted, packed }) => packed && !encrypted);
    const files: Files = new Map(
      entries.map((entry) => [normalized(entry.name), () => readZipEntry(entry, context.maxBytes())]),
    );
    return describe([vscodeExtension, wheel, browserExtension, sourceDistribution].map((read) => read(files)));
  },
};

export const rpm: Unpacker = {
  name: "package",
  accepts: (file) => file.type.tag === "rpm",
  *unpack(file) {
    const found = rpmPackage(file.bytes);
    yield* describe([found]);
    for (const [name, read] of found.files) yield { name, bytes: read() };
  },
};

export const tarball = (archives: Unpacker[]): Unpacker => ({
  name: "package",
  accepts: (file) => file.type.tag === "tar" || isGzippedTar(file),
  async *unpack(file, context) {
    // The tar of a .tgz was already read with that file.
    if (file.type.tag === "tar" && context.container && isGzippedTar(context.container)) return;
    const files = await tarFiles(file, archives, context);
    yield* describe(
      [sourceDistribution(files), ...npmPackages(files)].sort((a, b) => Number(!a?.name) - Number(!b?.name)),
    );
  },
});

export const deb = (archives: Unpacker[]): Unpacker => ({
  name: "package",
  accepts: (file) => file.type.tag === "deb",
  async *unpack(file, context) {
    const files = await tarFiles(new Sample(controlArchive(file.bytes)), archives, context);
    yield* describe([debianPackage(files)]);
  },
});

function isGzippedTar(file: Sample): boolean {
  if (file.type.tag !== "gzip") return false;
  for (let length = 2 * TAR_BLOCK; length <= GZIP_HEAD; length *= 2) {
    try {
      const head = gunzipSync(file.bytes.subarray(0, length), { finishFlush: constants.Z_SYNC_FLUSH });
      // A header's checksum is in octal digits, in every kind of tar.
      if (head.length >= TAR_BLOCK) return /^ *[0-7]+[\0 ]*$/.test(head.toString("latin1", 148, 156));
    } catch {
      // The gzip reader salvages what it can, and reports the damage.
      return true;
    }
  }
  return false;
}

/** The entries of a tar, compressed or not. Damage is passed over: the pipeline meets it too, and reports it. */
async function tarFiles(file: Sample, archives: Unpacker[], context: UnpackContext): Promise<Files> {
  const tar = archives.find(({ name }) => name === "tar");

  async function* entriesOf(container: Sample, reader: Unpacker | undefined) {
    try {
      for await (const item of reader?.unpack(container, context) ?? []) if ("bytes" in item) yield item;
    } catch {
      return;
    }
  }

  let plain = file;
  if (!tar?.accepts(file)) {
    const compression = archives.find((reader) => reader.accepts(file));
    for await (const { bytes } of entriesOf(file, compression)) {
      plain = new Sample(bytes);
      break;
    }
  }
  const files: Files = new Map();
  for await (const { name, bytes } of entriesOf(plain, tar?.accepts(plain) ? tar : undefined)) {
    if (files.size === MAX_TAR_ENTRIES) throw new Problem("limit", "It has too many entries to be read as a package.");
    files.set(normalized(name), () => bytes);
  }
  return files;
}
