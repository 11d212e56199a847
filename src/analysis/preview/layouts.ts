// A layout made ready to send: bounded, and with its pictures turned into pages.
import { plural } from "../../format.ts";
import { sampleOf } from "../identify/index.ts";
import { type Content, type Element, element, type Section, textOf } from "../layout.ts";
import { Problem } from "../problems.ts";
import type { PictureLimits } from "../vision/budget.ts";
import { canDecode, openPicture, Undecodable } from "../vision/decode.ts";
import { imageOf } from "../vision/raster.ts";
import { EMPTY_PREVIEW, MAX_PREVIEW_BYTES, type Preview, type PreviewPage } from "./model.ts";
import { codeMarks, encoded, MAX_LETTERS, pictureFrame } from "./pages.ts";
import type { TextLayout } from "./texts.ts";

const [MAX_ELEMENTS, MAX_DEPTH, MAX_PICTURES] = [30_000, 60, 40];
const MAX_ADDRESS = 2000;

export async function layoutPreview(layout: TextLayout, limits: PictureLimits): Promise<Preview> {
  const trimmer = new Trimmer();
  const sections: Section[] = layout.sections.flatMap((section) =>
    trimmer.isCut ? [] : [{ ...section, content: trimmer.trimmed(section.content, 0) }],
  );
  const notes = layout.isCut || trimmer.isCut ? ["It is too long or too damaged to be shown to its end."] : [];
  const album = new Album(layout, limits);
  for (const picture of trimmer.pictures) picture.source = await album.sourceOf(picture.source ?? "");
  sections.push(...(await album.drawnCodes()));
  const fields = (layout.fields ?? []).map(([label, value]): [string, string] => [label, value.slice(0, MAX_ADDRESS)]);
  const { pages } = album;
  const text = textOf({ fields, sections });
  return {
    ...EMPTY_PREVIEW,
    fields,
    sections,
    pages,
    pageCount: pages.length,
    text,
    notes: [...notes, ...album.notes],
  };
}

class Trimmer {
  readonly pictures: Element[] = [];
  #elements = MAX_ELEMENTS;
  #letters = 2 * MAX_LETTERS;

  get isCut(): boolean {
    return this.#elements <= 0 || this.#letters <= 0;
  }

  trimmed(given: Element, depth: number): Element {
    this.#elements--;
    const style = Object.entries(given.style ?? {}).filter(
      ([name, value]) => value && name.length + value.length < 100,
    );
    const made: Element = {
      ...given,
      style: style.length > 0 ? Object.fromEntries(style.slice(0, 30)) : undefined,
      link: given.link?.slice(0, MAX_ADDRESS),
      isHidden: given.isHidden || undefined,
      columns: given.columns || undefined,
      rows: given.rows || undefined,
      children: given.children.flatMap((child) => this.#content(child, depth + 1)),
    };
    this.#letters -= made.link?.length ?? 0;
    if (made.kind === "picture") this.pictures.push(made);
    return made;
  }

  #content(content: Content, depth: number): Content[] {
    if (this.isCut) return [];
    if (typeof content === "string") {
      const text = content.slice(0, this.#letters);
      this.#letters -= text.length;
      return [text];
    }
    // Mail that was quoted again and again nests without end, so deep wrappers give way to what they hold.
    const isWrapper = depth > MAX_DEPTH && content.kind !== "picture" && !content.link && content.children.length > 0;
    if (!isWrapper || content.isHidden) return [this.trimmed(content, depth)];
    const inside = content.children.flatMap((child) => this.#content(child, depth));
    return content.kind === "run" ? inside : [...inside, element("break")];
  }
}

class Album {
  readonly pages: PreviewPage[] = [];
  readonly #layout: TextLayout;
  readonly #limits: PictureLimits;
  readonly #sources = new Map<string, string | undefined>();
  /** How many pictures are not shown, by why. */
  readonly #missing = new Map<string, number>();
  readonly #until: number;

  constructor(layout: TextLayout, limits: PictureLimits) {
    this.#layout = layout;
    this.#limits = limits;
    this.#until = Date.now() + (limits.pictureSeconds * 1000) / 2;
  }

  get notes(): string[] {
    return [...this.#missing].map(
      ([why, count]) => `${plural(count, "picture is", "pictures are")} not shown: ${why}.`,
    );
  }

  /** The number of its page, the address of a remote picture, or nothing. */
  async sourceOf(source: string): Promise<string | undefined> {
    if (!this.#sources.has(source)) this.#sources.set(source, await this.#add(source));
    return this.#sources.get(source);
  }

  async drawnCodes(): Promise<Section[]> {
    const pictures: Element[] = [];
    for (const draw of this.#layout.drawings?.slice(0, MAX_PICTURES) ?? []) {
      if (this.#obstacle) break;
      const raster = await draw().catch(() => undefined);
      const marks = raster ? await codeMarks(raster) : [];
      if (!raster || marks.length === 0) continue;
      this.pages.push(await encoded((await imageOf(raster)).resize(240), this.pages.length + 1, marks));
      pictures.push(element("picture", [], { source: `${this.pages.length}` }));
    }
    return pictures.length > 0
      ? [{ kind: "page", title: "QR codes that it draws", content: element("block", pictures) }]
      : [];
  }

  get #obstacle(): string | undefined {
    if (this.#limits.pictures === "off") return "pictures are switched off (PICTURES)";
    if (this.pages.length >= MAX_PICTURES) return `a preview has room for ${MAX_PICTURES}`;
    const size = this.pages.reduce((sum, { webp }) => sum + webp.length, 0);
    return size > MAX_PREVIEW_BYTES / 3 || Date.now() > this.#until
      ? "the others took all the room or time"
      : undefined;
  }

  async #add(source: string): Promise<string | undefined> {
    if (/^(?:https?:)?\/\//i.test(source)) {
      this.#miss("nothing is loaded from the web");
      return source.slice(0, MAX_ADDRESS);
    }
    if (this.#obstacle) return this.#miss(this.#obstacle);
    const bytes = this.#layout.pictureNamed?.(source);
    if (!bytes) return this.#miss("not held in the file");
    const file = await sampleOf(bytes);
    if (!canDecode(file)) return this.#miss(`there is no decoder for the kind (${file.type.description})`);
    try {
      this.pages.push(await pictureFrame(await openPicture(file, this.#limits.maxPixels), 0, this.pages.length + 1));
      return `${this.pages.length}`;
    } catch (error) {
      if (error instanceof Undecodable) return this.#miss("damaged");
      if (error instanceof Problem) return this.#miss("too many pixels (MAX_PIXELS)");
      throw error;
    }
  }

  #miss(why: string): undefined {
    this.#missing.set(why, (this.#missing.get(why) ?? 0) + 1);
  }
}
