import { sha512Of } from "../hashes/sha512.ts";
import type { Engine } from "../readers.ts";
import { Sample } from "../sample.ts";
import { type Lists, strongestOfEach } from "./lists.ts";

function hashesOf(file: Sample, withSha512: boolean): string[] {
  return [file.hash("md5"), file.hash("sha1"), file.hash("sha256"), ...(withSha512 ? [file.once(sha512Of)] : [])];
}

export function hashEngine(lists: Lists): Engine {
  const scan = (file: Sample) =>
    strongestOfEach(hashesOf(file, lists.holds("sha512")).flatMap((hex) => lists.checkHash(hex, file.bytes.length)));
  return { name: "hashes", bytesOnly: true, scan, knows: (bytes) => scan(new Sample(bytes)).length > 0 };
}
