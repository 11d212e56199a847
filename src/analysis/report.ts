import { clipName } from "../format.ts";

export const VERDICTS = ["malicious", "suspicious", "incomplete", "undetected"] as const;
export type Verdict = (typeof VERDICTS)[number];

export type Fact = string | number | boolean | null | Fact[] | { [name: string]: Fact | undefined };
/** Details for the analyst, by format: `{ pe: { imphash, sections: [...] } }`. Pages render any shape. */
export type Facts = Record<string, { [name: string]: Fact | undefined }>;

/** What an engine or an inspector noticed, before the pipeline says where. */
export interface Sign {
  /** Stable and free of text from the sample: people who are not signed in see it. */
  name: string;
  /** 0-39 a note, 40-69 suspicious, 70-100 malicious. */
  level: number;
  /** One sentence that a non-expert can act on. */
  reason: string;
  /** The text, offset or value that raised it. */
  evidence?: string;
  /** A MITRE ATT&CK id such as T1059.001. */
  technique?: string;
  /** The rule file, list or feed that it came from. */
  source?: string;
  author?: string;
  /** The canonical URL or the host that raised it. Allowing that takes the finding back. */
  about?: string;
}

export interface Finding extends Sign {
  engine: string;
  /** Names of inner files from the outside in, joined by PATH_SEPARATOR; empty for the submitted file itself. */
  path: string;
  /** In evidence: the number of its file, counting the tree from the top down. The submitted file is 0. */
  node?: number;
  /** In evidence: an earlier scan found it, in a part that the last one did not open. */
  isCarried?: boolean;
}

/** The finding that names pages and pictures which were not read. A report with it never says that all was examined. */
export const NOT_READ = "Pictures.NotRead";

export const PATH_SEPARATOR = " > ";
const MAX_PATH = 2000;

export function joinPath(outer: string, inner: string): string {
  return clipName(outer && inner ? `${outer}${PATH_SEPARATOR}${inner}` : outer || inner, MAX_PATH);
}

export type UnscannedCause = "locked" | "limit" | "timeout" | "unreadable" | "engine";

export interface Unscanned {
  path: string;
  reason: string;
  cause: UnscannedCause;
  /** The engine that failed, where one did. */
  engine?: string;
  /** In evidence: the number of the file that it is in. */
  node?: number;
  /** In evidence: it counts only once its file is no longer allowed. */
  isExcusable?: boolean;
}

export interface Indicators {
  urls: string[];
  domains: string[];
  addresses: string[];
}

export interface Hashes {
  md5: string;
  sha1: string;
  sha256: string;
  sha512: string;
}

export interface FileDetails {
  size: number;
  /** VirusTotal's type tag where it has one: `peexe`, `docx`, `zip`, `text`. */
  type: string;
  typeDescription: string;
  md5: string;
  sha1: string;
  sha256: string;
  /** In evidence, and only where something was found in the file, since an allowance may name it by this hash. */
  sha512?: string;
  ssdeep: string | null;
  tlsh: string | null;
  /** Bits a byte, 0-8. */
  entropy: number | null;
  tags: string[];
  facts: Facts;
  indicators: Indicators;
  /** Macro or script source, cut to a length that a page can show. */
  source?: string;
}

/** What was seen, before any override. `verdict/derive.ts` makes a report of it. */
export interface Evidence {
  findings: Finding[];
  unscanned: Unscanned[];
  /** Every engine that was asked, whether or not it found anything. */
  engines: string[];
}

export interface FileTree extends FileDetails {
  children: (FileTree & { name: string })[];
}

export interface FileEvidence extends FileTree, Evidence {
  entropyProfile: number[];
}

export interface UrlEvidence extends Evidence, Pick<UrlAnalysis, "url" | "tags" | "facts"> {
  visit?: Omit<Visit, "body">;
  /** What each address on the way served, in order. */
  bodies?: {
    path: string;
    file: FileEvidence;
    /** What the browser showed: WebP, in base64. */
    screenshot?: string;
  }[];
}

export interface Judgement {
  verdict: Verdict;
  securityLevel: number;
}

export interface InnerFile extends FileDetails, Judgement {
  name: string;
  children: InnerFile[];
}

/** Its findings come strongest first. */
export interface Outcome extends Judgement, Evidence {
  /** Set when an administrator allowed this hash, domain or URL: the reason that they gave. */
  allowed?: string;
}

export interface FileAnalysis extends FileDetails, Outcome {
  /** Entropy of equal slices of the file, for a plot. */
  entropyProfile: number[];
  children: InnerFile[];
}

export interface UrlAnalysis extends Outcome {
  /** Canonical. */
  url: string;
  tags: string[];
  facts: Facts;
  /** Absent when no visit was wanted or none got an answer. */
  visit?: Visit;
}

export interface Visit {
  /** Each canonical address that was requested, in order. */
  chain: { url: string; status: number; address: string }[];
  /** Where the redirects ended. Addresses that share it are each other's aliases. */
  finalUrl: string;
  status: number;
  title?: string;
  contentType?: string;
  certificate?: { subject: string; issuer: string; validFrom: string; validTo: string; problem?: string };
  body?: FileAnalysis;
}
