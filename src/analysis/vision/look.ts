// What was seen in one file's pictures or pages, and what was not.
import { shorten } from "../../format.ts";
import { linksInProse } from "../links/prose.ts";
import { Problem } from "../problems.ts";
import type { InspectContext, Inspection, Link } from "../readers.ts";
import { NOT_READ, type Sign, type UnscannedCause } from "../report.ts";
import type { Sample } from "../sample.ts";
import { linksInCode, shownContent } from "./code-content.ts";
import { type Code, findCodes } from "./codes.ts";
import { erased, type Raster } from "./raster.ts";
import { mayHoldWords, readWords } from "./words.ts";

const MAX_NAMED = 20;
const MAX_LISTED_CODES = 20;
const MAX_LISTED_TEXT = 500;
/** With this many letters, a document says what it has to say in text. */
export const WORDY = 1000;

export class Look {
  readonly #context: InspectContext;
  readonly #codes = new Map<string, number | undefined>();
  readonly #texts: string[] = [];
  readonly #words: string[] = [];
  readonly #unread: string[] = [];
  readonly #gaps: Problem[] = [];

  constructor(context: InspectContext) {
    this.#context = context;
  }

  /** Whether the file is put before a person as it is, so that its pictures may be the message. */
  get isOnShow(): boolean {
    const { outer, pictures } = this.#context;
    const mail = outer.findLastIndex(isMail);
    const isCover = (file: Sample) =>
      ["document", "text", "image"].includes(file.type.group) || (mail >= 0 && file.type.group === "compressed");
    return outer.slice(mail + 1).every((file) => isCover(file) && !pictures.wordy.has(file));
  }

  /** Says on the report what was passed over, without making the verdict `incomplete`. */
  unread(what: string, why: string): void {
    this.#unread.push(`${what} not read: ${why}.`);
  }

  /** The same for what a person sees at once. It makes the verdict `incomplete`. */
  missed(what: string, why: string, cause: UnscannedCause = "limit"): void {
    this.#gaps.push(new Problem(cause, `${what} not read: ${why}.`));
  }

  /**
   * Takes one picture from the budget, if there is one left. A mail's pictures are in front of its reader at once, and
   * ordinary mail does not have this many, so there the lack makes the verdict `incomplete`.
   */
  mayLook(what: string): boolean {
    const why = this.#context.pictures.takePicture();
    if (why && this.#context.outer.some(isMail)) this.missed(what, why);
    else if (why) this.unread(what, why);
    return !why;
  }

  /** `closer` gives the same with more pixels, for a code that is seen but too small to read. */
  async readCodes(
    raster: Raster,
    { page, closer }: { page?: number; closer?: () => Promise<Raster> } = {},
  ): Promise<Code[]> {
    const first = await findCodes(raster);
    const again = first.isBlurred && closer ? await findCodes(await closer()) : first;
    const { codes } = again;
    const isBlurred = first.isBlurred && codes.length === 0;
    for (const { text } of codes) if (!this.#codes.has(text)) this.#codes.set(text, page);
    if (isBlurred) this.unread(`A QR code${page ? ` on page ${page}` : ""} was`, "it is too blurred or damaged");
    return codes;
  }

  /** Gives the reason if there seem to be words that were not read. */
  async readWords(raster: Raster, codes: Code[]): Promise<string | undefined> {
    const boxes = codes.map(({ box }) => ({
      ...box,
      left: box.left - 2 / raster.width,
      top: box.top - 2 / raster.height,
    }));
    const rest = erased(raster, boxes);
    if (!mayHoldWords(rest)) return undefined;
    const why = this.#context.pictures.takeWords();
    if (!why) this.#words.push(await readWords(rest));
    return why;
  }

  addText(text: string): void {
    this.#texts.push(text);
  }

  get inspection(): Inspection {
    const [text, words] = [this.#texts.join("\n").trim(), this.#words.join("\n").trim()];
    const inCodes = [...this.#codes.keys()].flatMap(linksInCode);
    const links: Link[] = [
      ...inCodes.map((url) => ({ url, role: "follow" as const, isCode: true })),
      ...linksInProse(text),
    ];
    const qrCodes = [...this.#codes]
      .slice(0, MAX_LISTED_CODES)
      .map(([content, page]) => ({ content: shorten(shownContent(content), MAX_LISTED_TEXT), ...(page && { page }) }));
    const isPartial = this.#unread.length + this.#gaps.length > 0;
    return {
      ...(qrCodes.length > 0 && { facts: { pictures: { qrCodes } } }),
      tags: [...(qrCodes.length > 0 ? ["qr-code"] : []), ...(isPartial ? ["not-read"] : [])],
      findings: this.#notes(),
      gaps: this.#gaps,
      links,
      // A misread letter must not make a look-alike of a brand, so these addresses only meet the lists.
      urls: linksInProse(words).map(({ url }) => url),
      shownText: [text, words].filter(Boolean).join("\n"),
    };
  }

  #notes(): Sign[] {
    if (this.#unread.length === 0 || this.#context.pictures.named++ > MAX_NAMED) return [];
    const isLast = this.#context.pictures.named > MAX_NAMED;
    const more = isLast ? ["Further files with unread pictures have the tag not-read."] : [];
    return [{ name: NOT_READ, level: 10, reason: [...this.#unread.slice(0, 5), ...more].join(" ") }];
  }
}

const isMail = (file: Sample): boolean => file.type.group === "email";

/** Runs `see` within the scan's budget for pictures. `what` begins a sentence, such as "This picture was". */
export async function lookAt(
  context: InspectContext,
  what: string,
  see: (look: Look) => Promise<void>,
): Promise<Inspection> {
  const look = new Look(context);
  if (context.pictures.limits.pictures === "off") look.unread(what, "reading pictures is switched off (PICTURES)");
  else await context.pictures.timed(() => see(look));
  return look.inspection;
}
