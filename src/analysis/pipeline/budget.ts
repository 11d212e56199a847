import { formatBytes, plural } from "../../format.ts";
import { Problem } from "../problems.ts";
import { PictureBudget, type PictureLimits, pictureLimitsOf } from "../vision/budget.ts";

export interface Limits extends Partial<PictureLimits> {
  maxDepth: number;
  maxInnerFiles: number;
  maxInnerFileSize: number;
  maxExpandedBytes: number;
  maxExpansionRatio: number;
  maxScanSize: number;
  scanSeconds: number;
}

/** The limits alone, out of settings that hold secrets too. */
export function limitsOf(settings: Limits): Limits {
  const { maxDepth, maxInnerFiles, maxInnerFileSize, maxExpandedBytes, maxExpansionRatio } = settings;
  const { maxScanSize, scanSeconds } = settings;
  const unpacking = { maxDepth, maxInnerFiles, maxInnerFileSize, maxExpandedBytes, maxExpansionRatio };
  return { ...unpacking, maxScanSize, scanSeconds, ...pictureLimitsOf(settings) };
}

/** Any submission may unpack to this much, so that a program padded with zeros is still examined. */
const FREE_EXPANSION = 128 * 1024 ** 2;
/** Each refusal may have cost a decompression up to the limit, so there cannot be many. */
const MAX_REFUSALS = 32;
/** Past the limit on files, entries are only counted. */
const COUNTED_ENTRY_SIZE = 1024 ** 2;

/** What one scan may still spend, at all levels together. */
export class Budget {
  readonly deadline: number;
  readonly pictures: PictureBudget;
  readonly #limits: Limits;
  readonly #expansion: { bytes: number; setting: string };
  #files = 0;
  #expanded = 0;
  #refusals = 0;

  constructor(limits: Limits, submittedSize: number) {
    this.#limits = limits;
    this.deadline = Date.now() + limits.scanSeconds * 1000;
    this.pictures = new PictureBudget(pictureLimitsOf(limits), this.deadline);
    const byRatio = FREE_EXPANSION + limits.maxExpansionRatio * submittedSize;
    this.#expansion =
      byRatio < limits.maxExpandedBytes
        ? { bytes: byRatio, setting: "MAX_EXPANSION_RATIO" }
        : { bytes: limits.maxExpandedBytes, setting: "MAX_EXPANDED_SIZE" };
  }

  maxFiles(): number {
    return Math.max(0, this.#limits.maxInnerFiles - this.#files);
  }

  maxBytes(): number {
    const most = Math.min(this.#limits.maxInnerFileSize, this.#bytesLeft());
    return this.maxFiles() === 0 ? Math.min(most, COUNTED_ENTRY_SIZE) : most;
  }

  /** An entry that could not be read counts too, as one of no bytes. */
  spendFile(size: number): void {
    this.#files++;
    this.#expanded += size;
  }

  /** Names the limit that an entry was too large for, and charges for the attempt. Small neighbours still fit. */
  refuse(): Problem {
    const { maxInnerFileSize } = this.#limits;
    const { bytes, setting } = this.#expansion;
    const left = this.#bytesLeft();
    this.#refusals++;
    this.#expanded += Math.min(maxInnerFileSize, Math.floor(left / 4));
    return new Problem(
      "limit",
      maxInnerFileSize <= left
        ? `It unpacks to more than ${formatBytes(maxInnerFileSize)}, the limit for one inner file (MAX_INNER_FILE_SIZE).`
        : `Unpacking it would pass the limit of ${formatBytes(bytes)} for everything in this submission (${setting}).`,
    );
  }

  get hasRefusedEnough(): boolean {
    return this.#refusals >= MAX_REFUSALS;
  }

  /** Why nothing inside a file at this depth may be examined, if so. */
  depthProblem(depth: number): Problem | undefined {
    const { maxDepth } = this.#limits;
    if (depth < maxDepth) return undefined;
    return new Problem("limit", `Its contents lie more than ${plural(maxDepth, "level")} deep (MAX_DEPTH).`);
  }

  tooManyFiles(examined: number, total: number, isExact: boolean): Problem {
    const share = `${examined.toLocaleString("en-US")} of ${isExact ? "" : "at least "}${total.toLocaleString("en-US")}`;
    const limit = plural(this.#limits.maxInnerFiles, "inner file");
    return new Problem("limit", `${share} examined: the limit is ${limit} for one submission (MAX_INNER_FILES).`);
  }

  #bytesLeft(): number {
    return Math.max(0, this.#expansion.bytes - this.#expanded);
  }
}

export function timeLimitText({ scanSeconds }: Limits): string {
  return `the time limit of ${plural(scanSeconds, "second")} (SCAN_TIMEOUT)`;
}
