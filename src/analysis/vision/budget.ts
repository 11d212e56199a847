import { plural } from "../../format.ts";
import type { Sample } from "../sample.ts";

export interface PictureLimits {
  /** `on`, `codes` (no words are read from pixels) or `off`. */
  pictures: string;
  maxPictures: number;
  maxPages: number;
  maxPixels: number;
  pictureSeconds: number;
}

export const USUAL_PICTURE_LIMITS: PictureLimits = {
  pictures: "on",
  maxPictures: 500,
  maxPages: 30,
  maxPixels: 210_000_000,
  pictureSeconds: 30,
};

export function pictureLimitsOf(given: Partial<PictureLimits>): PictureLimits {
  const { pictures, maxPictures, maxPages, maxPixels, pictureSeconds } = { ...USUAL_PICTURE_LIMITS, ...given };
  return { pictures, maxPictures, maxPages, maxPixels, pictureSeconds };
}

/** Reading words costs ten times as much as looking for codes. */
const MAX_WORD_PICTURES = 6;

/** What one scan may still spend on pixels. Its time is the processor's, so that a busy machine reads as much. */
export class PictureBudget {
  readonly limits: PictureLimits;
  /** Documents with so much text of their own that their pictures only illustrate it. */
  readonly wordy = new WeakSet<Sample>();
  /** How many unread pictures the report has named. */
  named = 0;
  readonly #lastCall: number;
  #pictures = 0;
  #wordPictures = 0;
  #seconds = 0;
  #since: number | undefined;

  constructor(limits: PictureLimits, deadline: number) {
    this.limits = limits;
    // A quarter of the scan's time is left to the other readers.
    this.#lastCall = deadline - (deadline - Date.now()) / 4;
  }

  get secondsLeft(): number {
    const running = this.#since === undefined ? 0 : processorSeconds() - this.#since;
    return Math.min(this.limits.pictureSeconds - this.#seconds - running, (this.#lastCall - Date.now()) / 1000);
  }

  async timed<T>(work: () => Promise<T>): Promise<T> {
    const since = processorSeconds();
    this.#since = since;
    try {
      return await work();
    } finally {
      this.#seconds += processorSeconds() - since;
      this.#since = undefined;
    }
  }

  /** Counts a picture or a page, or else says why there can be no more. */
  takePicture(): string | undefined {
    const { maxPictures } = this.limits;
    if (this.secondsLeft <= 0) return this.outOfTime;
    if (this.#pictures++ < maxPictures) return undefined;
    return `the limit is ${plural(maxPictures, "picture or page", "pictures and pages")} for one submission (MAX_PICTURES)`;
  }

  /** The same for the words in one. */
  takeWords(): string | undefined {
    if (this.limits.pictures !== "on") return "reading words is switched off (PICTURES)";
    if (this.secondsLeft <= 0) return this.outOfTime;
    if (this.#wordPictures++ < MAX_WORD_PICTURES) return undefined;
    return `words are read in ${MAX_WORD_PICTURES} pictures and pages of one submission`;
  }

  get outOfTime(): string {
    const isScanEnding = Date.now() >= this.#lastCall;
    return `the time for pictures ran out (${isScanEnding ? "SCAN_TIMEOUT" : "PICTURE_TIMEOUT"})`;
  }
}

function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}
