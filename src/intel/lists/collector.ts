import { shorten } from "../../format.ts";
import { type Entry, isTooWide } from "./entries.ts";
import { IndexWriter } from "./index-writer.ts";
import { trivialHashes } from "./trivial.ts";

export interface SkippedLine {
  /** Set for a file inside an archive. */
  file?: string;
  line: number;
  text: string;
  reason: string;
}

export interface Skipped {
  /** Lines that could not be read. */
  badLines: number;
  /** Entries that were read and left out: trivial hashes, and a feed's shared hosts. */
  dropped: number;
  /** The first few of each. */
  examples: SkippedLine[];
}

const MAX_EXAMPLES = 10;

/** Takes what the readers of one source find, and keeps count of what is left out. */
export class Collector {
  readonly writer = new IndexWriter();
  readonly skipped: Skipped = { badLines: 0, dropped: 0, examples: [] };
  file: string | undefined;
  readonly #isFeed: boolean;
  readonly #trivial = trivialHashes();

  constructor(isFeed: boolean) {
    this.#isFeed = isFeed;
  }

  add(entry: Entry, line: number): void {
    if (entry.fault) this.bad(line, entry.value, entry.fault);
    if (this.#trivial.has(entry.value)) {
      this.#skip("dropped", line, entry.value, "It is the hash of an empty or trivial file.");
    } else if (this.#isFeed && isTooWide(entry)) {
      this.#skip("dropped", line, entry.value, "It is a shared host, a public suffix or a private address.");
    } else {
      this.writer.add(entry.kind, entry.value, entry.label);
    }
  }

  bad(line: number, text: string, reason = "It is not a hash, a URL, a domain or an IP address."): void {
    this.#skip("badLines", line, text, reason);
  }

  #skip(count: "badLines" | "dropped", line: number, text: string, reason: string): void {
    if (this.skipped[count]++ >= MAX_EXAMPLES) return;
    this.skipped.examples.push({ file: this.file, line, text: shorten(text, 120), reason });
  }
}
