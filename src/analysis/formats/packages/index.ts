import type { Formats, Unpacker } from "../../readers.ts";
import { asarApp, asarEntries } from "./asar.ts";
import { deb, rpm, tarball, zipped } from "./readers.ts";

/** `archives` open the tar files and the compression that packages are made of. */
export const packageFormats = (archives: Unpacker[]): Formats => ({
  unpackers: [zipped, tarball(archives), deb(archives), rpm, asarApp, asarEntries],
  inspectors: [],
});
