// What a PDF shows: its text, and the QR codes and words in its pictures and drawings.
import { Locked } from "../../problems.ts";
import type { Inspector } from "../../readers.ts";
import type { PictureBudget } from "../../vision/budget.ts";
import type { Code } from "../../vision/codes.ts";
import { Undecodable } from "../../vision/decode.ts";
import { TooSlow } from "../../vision/in-time.ts";
import { type Look, lookAt, WORDY } from "../../vision/look.ts";
import { type PdfPage, type PdfPages, withPdf } from "../../vision/pdf-pages.ts";
import { erased, type Raster } from "../../vision/raster.ts";
import { shownText } from "../../vision/shown-text.ts";
import { mayHoldWords } from "../../vision/words.ts";
import { isPdf } from "./header.ts";

const ITS_PAGES = "Its pages were";
/** These are drawn whatever they seem to hold, since a font can draw anything. Only they are read for words. */
const FRONT_PAGES = 2;
const ONLY_FRONT = `they are read on the first ${FRONT_PAGES} pages`;
const MAX_TEXT_PAGES = 1000;
/** About 170 dots an inch on office paper. */
const SIDE = 1650;
/** Enough to tell which letters are seen, and to notice a code that a font or a pattern draws. */
const TEXT_SIDE = 800;
const BLOCK_CHARACTER = /[█▀▄■]/;

export const pdfPagesInspector: Inspector = {
  name: "pictures",
  accepts: (file) => file.once(isPdf),
  inspect: (file, context) =>
    lookAt(context, ITS_PAGES, async (look) => {
      if (!look.mayLook(ITS_PAGES)) return;
      const reader = new PageReader(look, context.pictures);
      try {
        await withPdf(
          file.bytes,
          context.passwords,
          (pages) => reader.read(pages),
          context.pictures.limits.pictureSeconds,
        );
      } catch (error) {
        if (error instanceof Undecodable) look.unread(ITS_PAGES, "the PDF is too damaged to draw");
        else if (error instanceof TooSlow) reader.giveUp();
        // The unpacker reports a lock.
        else if (!(error instanceof Locked)) throw error;
      }
      reader.nameUnread();
    }),
};

class PageReader {
  readonly #look: Look;
  readonly #budget: PictureBudget;
  /** Page numbers, by what was not read on them and why. */
  readonly #unread = new Map<string, { what: string; why: string; pages: number[] }>();
  #current = 1;
  #drawn = 0;
  #letters = 0;

  constructor(look: Look, budget: PictureBudget) {
    this.#look = look;
    this.#budget = budget;
  }

  async read({ count, withPage }: PdfPages): Promise<void> {
    // A long document leaves time for the files after it.
    const reserve = this.#budget.secondsLeft / 2;
    for (let number = 1; number <= count; number++) {
      this.#current = number;
      const isLate = number > FRONT_PAGES && this.#budget.secondsLeft < reserve;
      if (isLate || number > MAX_TEXT_PAGES) {
        const why = isLate ? this.#budget.outOfTime : `the limit is ${MAX_TEXT_PAGES} pages`;
        this.#look.unread(number === count ? `Page ${count} was` : `Pages ${number} to ${count} were`, why);
        break;
      }
      const isRead = await withPage(number, (page) => this.#readPage(page, number).then(() => true));
      if (!isRead) this.#pass(number, "The contents of", "the PDF is damaged there");
    }
  }

  giveUp(): void {
    const [what, why] = [`Page ${this.#current} and any after it were`, "it takes too long to draw"];
    if (this.#current <= FRONT_PAGES) this.#look.missed(what, why, "timeout");
    else this.#look.unread(what, why);
  }

  nameUnread(): void {
    for (const { what, why, pages } of this.#unread.values()) this.#look.unread(`${what} ${pageList(pages)} were`, why);
  }

  async #readPage(page: PdfPage, number: number): Promise<void> {
    if (number <= FRONT_PAGES) return this.#readFront(page, number);
    const text = page.text();
    this.#look.addText(text);
    if (!BLOCK_CHARACTER.test(text) && !page.hasArtwork()) return;
    const { maxPages } = this.#budget.limits;
    const why =
      this.#drawn++ + FRONT_PAGES < maxPages
        ? this.#budget.takePicture()
        : `the limit is ${maxPages} drawn pages of one document (MAX_PAGES)`;
    if (why) return this.#pass(number, "Pictures on", why);
    const raster = page.draw(SIDE, "grey");
    await this.#readCodes(page, raster, number);
    const isScan = !text && this.#letters < WORDY && this.#look.isOnShow && mayHoldWords(raster);
    if (isScan) this.#pass(number, "Words in pictures on", ONLY_FRONT);
  }

  async #readFront(page: PdfPage, number: number): Promise<void> {
    const raster = page.draw(page.hasArtwork() ? SIDE : TEXT_SIDE, "grey");
    const { text, boxes } = shownText(page, raster);
    this.#look.addText(text);
    this.#letters += text.length;
    const codes = await this.#readCodes(page, raster, number);
    if (this.#letters >= WORDY || !this.#look.isOnShow) return;
    const why = await this.#look.readWords(erased(raster, boxes), codes);
    if (why) this.#pass(number, "Words in pictures on", why);
  }

  #readCodes(page: PdfPage, raster: Raster, number: number): Promise<Code[]> {
    return this.#look.readCodes(raster, { page: number, closer: async () => page.draw(2.5 * SIDE, "grey") });
  }

  #pass(page: number, what: string, why: string): void {
    const entry = this.#unread.get(what + why) ?? { what, why, pages: [] };
    entry.pages.push(page);
    this.#unread.set(what + why, entry);
  }
}

/** Such as "pages 3 to 7, 9". */
function pageList(pages: number[]): string {
  const runs: [number, number][] = [];
  for (const page of pages) {
    const last = runs.at(-1);
    if (last?.[1] === page - 1) last[1] = page;
    else runs.push([page, page]);
  }
  const named = runs.slice(0, 8).map(([from, to]) => (from === to ? `${from}` : `${from} to ${to}`));
  const rest = runs.length > named.length ? ` and more up to ${pages.at(-1)}` : "";
  return `${pages.length === 1 ? "page" : "pages"} ${named.join(", ")}${rest}`;
}
