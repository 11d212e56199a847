import { sha512Of } from "../hashes/sha512.ts";
import type { Engine } from "../readers.ts";
import type { Sample } from "../sample.ts";
import { type Lists, strongestOfEach } from "./lists.ts";

function hashesOf(file: Sample, withSha512: boolean): string[] {
  return [file.hash("md5"), file.hash("sha1"), file.hash("sha256"), ...(withSha512 ? [file.once(sha512Of)] : [])];
}

export function hashEngine(lists: Lists): Engine {
  return {
    name: "hashes",
    bytesOnly: true,
    scan: (file) =>
      strongestOfEach(hashesOf(file, lists.holds("sha512")).flatMap((hex) => lists.checkHash(hex, file.bytes.length))),
  };
}
