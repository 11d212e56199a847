import type { Letter } from "./lures/letter.ts";
import type { Problem } from "./problems.ts";
import type { Facts, Indicators, Sign } from "./report.ts";
import type { Sample } from "./sample.ts";
import type { PictureBudget } from "./vision/budget.ts";

export interface UnpackContext {
  /** The most bytes that the next inner file may have. Cap every decompression with it, and throw TooLarge past it. */
  maxBytes(): number;
  /** How many more inner files will be examined. */
  maxFiles(): number;
  /** Whether a hash list holds these bytes. For parts that would otherwise be pooled or passed over. */
  isListed(bytes: Buffer): boolean;
  /** Whether a list or a rule finds anything in these bytes alone, as one about size or offset would not in a pool. */
  isDetected?(bytes: Buffer): Promise<boolean>;
  /** To try in order: the one given, candidates from enclosing mail, the usual ones. */
  passwords: readonly string[];
  /** The file that this one came out of. */
  container?: Sample;
}

export type Unpacked =
  /** An inner file. `type` is for text whose container says what it is, such as `vba`. */
  | { name: string; bytes: Buffer; type?: string; passwords?: string[] }
  /** One entry could not be read, but the following ones may be. An empty name means the container itself. */
  | { name: string; error: unknown }
  /** Something learned about the container on the way, such as the tag `encrypted`. */
  | { about: Inspection };

/** Yields the files inside one format. The pipeline owns recursion and limits, and reports a throw as unscanned. */
export interface Unpacker {
  name: string;
  accepts(file: Sample): boolean;
  unpack(file: Sample, context: UnpackContext): AsyncIterable<Unpacked> | Iterable<Unpacked>;
}

/** A link that a reader found by the format's own structure. */
export interface Link {
  url: string;
  /** Whether a person is invited to follow it, or the program loads it unasked, as it does a picture. */
  role: "follow" | "embedded";
  /** What is shown in its place. */
  text?: string;
  /** It was read from a QR code. */
  isCode?: boolean;
  /** It is one of a whole site's or manual's links, so only unmistakable signs in its text count. */
  isReference?: boolean;
}

export interface Inspection {
  facts?: Facts;
  /** What the file is, where its contents tell more than its first bytes. */
  typeDescription?: string;
  tags?: string[];
  findings?: Sign[];
  /** What could not be examined, though the rest was. */
  gaps?: Problem[];
  /** Links that a search of the raw text would miss. */
  urls?: string[];
  /** Like `urls`, where the reader knows what each is for. */
  links?: Link[];
  /** What a person reads in it. Engines weigh it; the report does not keep it. */
  shownText?: string;
  /** A mail as its recipient meets it. Engines weigh it; the report does not keep it. */
  letter?: Letter;
  /** Macro or script source for the report. */
  source?: string;
}

export interface InspectContext extends Pick<UnpackContext, "passwords"> {
  /** The files around it, from the outside in. */
  outer: readonly Sample[];
  pictures: PictureBudget;
  trustedRoots: readonly Buffer[];
}

/** Reads facts and findings out of one format. Its name is the engine of its findings. */
export interface Inspector {
  name: string;
  accepts(file: Sample): boolean;
  inspect(file: Sample, context: InspectContext): Inspection | Promise<Inspection>;
}

/** Every reader that accepts a file runs, so a file that is two formats at once is read as both. */
export interface Formats {
  unpackers: Unpacker[];
  inspectors: Inspector[];
}

export interface EngineContext {
  indicators: Indicators;
  links: Link[];
  shownText: string;
  letter?: Letter;
  /** 0 for the submitted file. */
  depth: number;
  /** Epoch milliseconds by which the scan has to end. */
  deadline: number;
}

/** Sees every file, whatever its type. A throw is reported as that engine's failure, never as a pass. */
export interface Engine {
  name: string;
  /** It has no use for `context.indicators`, so it runs before any reader gets the chance to hang or crash. */
  bytesOnly?: boolean;
  /** What it finds may depend on a file's whole name. */
  readsNames?: boolean;
  /** Like `scan`, without the rules that no name can change. */
  scanNamed?: Engine["scan"];
  /** Whether it knows these exact bytes, where that is cheap to tell. */
  knows?(bytes: Buffer): boolean;
  scan(file: Sample, context: EngineContext): Sign[] | Promise<Sign[]>;
}

/** Everything that the current rules and lists bring to a scan. */
export interface Detectors {
  engines: Engine[];
  /** Matches of a canonical URL, and of its host, in the URL and domain lists. */
  checkUrl(url: string): Sign[];
  /** The certificates, as DER, under which a program's signer counts as verified. */
  trustedRoots?: readonly Buffer[];
}
