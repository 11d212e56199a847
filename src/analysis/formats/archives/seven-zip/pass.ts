// One run of 7-Zip over an archive. Entries are told apart by position, so equal or odd names lose nothing.
import { decodeName } from "../../../containers/entry-names.ts";
import { type Listener, Stop } from "./program.ts";

export interface Member {
  index: number;
  name: string;
  chunks: Buffer[];
  size: number;
  /** What 7-Zip found wrong with it. */
  fault?: string;
  tooLarge?: boolean;
}

export interface Allowance {
  /** Positions of the entries that an earlier run has dealt with. */
  done: ReadonlySet<number>;
  memberBytes: number;
  /** Bytes that may be unpacked and thrown away to get past entries that are too large. */
  wastedBytes: number;
  /** The run pauses before it holds more than this many bytes, unless in one entry, or this many files. */
  batchBytes: number;
  batchFiles: number;
}

const ENTRY = /^[-T](?: |$)/;
const ENTRY_FAULT = /^ERROR: (.+?)(?: : |$)/s;
const ARCHIVE_FAULT =
  /^(?:Headers Error|Unexpected end of archive|Is not archive|Unavailable \w+|Unsupported \w+|Data Error|CRC Error|Missing volume|Can't open volume)|(?<=^(?:Open )?ERROR = ).*|Cannot open the file/;
const PROPERTY = /^(Type|Physical Size|Tail Size) = (.*)/;
const SUMMARY = /^(?:Everything is Ok|Archives with Errors: |Can't open as archive: )/;
const JUNK_FOLLOWS = "There are some data after the end";

export class Pass implements Listener {
  readonly members: Member[] = [];
  /** Of the outermost layer. */
  readonly properties = new Map<string, string>();
  /** What 7-Zip found wrong with the archive as a whole. */
  fault?: string;
  /** Whether bytes follow a compressed stream. */
  hasJunk = false;
  /** Whether 7-Zip got as far as its summary. */
  finished = false;
  paused = false;
  entriesSeen = 0;
  faultsSeen = 0;
  wasted = 0;
  readonly #allowance: Allowance;
  #current?: Member;
  #held = 0;
  #layers = 0;
  #inComment = false;

  constructor(allowance: Allowance) {
    this.#allowance = allowance;
  }

  /** The entry that was being unpacked when the run ended early. */
  get interrupted(): Member | undefined {
    return this.finished || this.paused ? undefined : this.#current;
  }

  data(chunk: Uint8Array): void {
    const member = this.#current ?? this.#begin("");
    if (this.#allowance.done.has(member.index)) return;
    member.size += chunk.length;
    if (!member.tooLarge && this.#held > 0 && this.#held + member.size > this.#allowance.batchBytes) {
      this.members.pop();
      this.paused = true;
      throw new Stop();
    }
    if (member.size <= this.#allowance.memberBytes) {
      member.chunks.push(Buffer.from(chunk));
      return;
    }
    this.wasted += member.tooLarge ? chunk.length : member.size;
    member.tooLarge = true;
    member.chunks = [];
    if (this.wasted > this.#allowance.wastedBytes) throw new Stop();
  }

  line(bytes: Buffer): void {
    const line = bytes.toString("latin1");
    // An archive's own comment is printed between braces.
    if (line === "{" || line === "}") this.#inComment = line === "{";
    else if (this.#inComment) return;
    else if (ENTRY.test(line)) this.#begin(decodeName(bytes.subarray(2)));
    else if (SUMMARY.test(line)) this.finished = true;
    else if (this.#current && ENTRY_FAULT.test(line)) this.#blame(this.#current, ENTRY_FAULT.exec(line)?.[1] ?? line);
    else this.#aboutArchive(line);
  }

  #begin(name: string): Member {
    const { done, batchFiles } = this.#allowance;
    const previous = this.#current;
    if (previous && !previous.tooLarge) this.#held += previous.size;
    if (previous === this.members.at(-1) && previous && isFolder(previous)) this.members.pop();
    this.paused = this.members.length >= batchFiles;
    if (this.paused) throw new Stop();
    this.finished = false;
    this.#current = { index: this.entriesSeen++, name, chunks: [], size: 0 };
    if (!done.has(this.#current.index)) this.members.push(this.#current);
    return this.#current;
  }

  #blame(member: Member, fault: string): void {
    this.faultsSeen++;
    if (fault.startsWith(JUNK_FOLLOWS)) this.hasJunk = true;
    else member.fault ??= fault;
  }

  #aboutArchive(line: string): void {
    if (line.startsWith("Path = ")) this.#layers++;
    const [, key, value] = PROPERTY.exec(line) ?? [];
    if (key && value && this.#layers === 1 && !this.properties.has(key)) this.properties.set(key, value);
    const isOwnWords = !line.includes(" = ") || /^(?:Open )?ERROR = /.test(line);
    if (line === "Multivolume = +") this.fault = "Missing volume";
    else if (isOwnWords) this.fault ??= ARCHIVE_FAULT.exec(line)?.[0];
  }
}

export const isFolder = ({ name, size, fault }: Member): boolean => name.endsWith("/") && size === 0 && !fault;
