import { hash } from "node:crypto";

const WORDS = ["", " ", "\0", "\ufeff", "0", "1", "a", "foo", "bar", "test", "{}", "[]", "null", "ok", "OK"];
const LINE_ENDS = ["", "\n", "\r\n", "\n\n", "\r\n\r\n"];
const ZERO_RUNS = [2, 4, 8, 16, 512, 1024, 2048, 4096, 8192, 65_536];
const EMPTY_ZIP = `PK\x05\x06${"\0".repeat(18)}`;
const ZONE_IDENTIFIER = "[ZoneTransfer]\r\nZoneId=3\r\n";

/** Hashes of contents that any disk holds, and that reach lists when a sandbox reports every file it saw. */
export function trivialHashes(): Set<string> {
  const contents = [
    ...WORDS.flatMap((word) => LINE_ENDS.map((end) => word + end)),
    ...ZERO_RUNS.map((size) => "\0".repeat(size)),
    EMPTY_ZIP,
    ZONE_IDENTIFIER,
  ];
  return new Set(["md5", "sha1", "sha256", "sha512"].flatMap((name) => contents.map((content) => hash(name, content))));
}
