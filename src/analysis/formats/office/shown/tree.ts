// The beginning of an XML part as a tree, by local names.
import { Parser } from "htmlparser2";
import { localName } from "../xml.ts";

const CHUNK = 16_384;
const MAX_DEPTH = 150;

export interface Tag {
  name: string;
  attributes: Record<string, string | undefined>;
  children: (Tag | string)[];
}

/** How much of a document is still to be read, over all its parts. */
export class Allowance {
  isCut = false;
  #letters: number;
  #tags: number;

  constructor(letters: number) {
    this.#letters = letters;
    this.#tags = 100_000 + letters;
  }

  get lettersLeft(): number {
    return Math.max(0, this.#letters);
  }

  /** False once it is used up. */
  spend(letters: number, tags = 0): boolean {
    this.#letters -= letters;
    this.#tags -= tags;
    this.isCut ||= this.#letters < 0 || this.#tags < 0;
    return !this.isCut;
  }
}

export const NO_TAG: Tag = { name: "", attributes: {}, children: [] };

/** A prefixed `id` refers to a relationship and may stand beside a plain one, so it is kept as `relation`. */
export function readTree(source: string, allowance: Allowance): Tag {
  const root: Tag = { name: "", attributes: {}, children: [] };
  const open = [root];
  const parser = new Parser(
    {
      onopentag(name, given) {
        const tag: Tag = { name: localName(name), attributes: {}, children: [] };
        for (const key in given) tag.attributes[key.endsWith(":id") ? "relation" : localName(key)] = given[key];
        open[Math.min(open.length - 1, MAX_DEPTH)]?.children.push(tag);
        open.push(tag);
        allowance.spend(0, open.length > MAX_DEPTH ? open.length : 1);
      },
      ontext(text) {
        open.at(-1)?.children.push(text);
        if (open.at(-1)?.name !== "binary-data") allowance.spend(text.trim().length);
      },
      onclosetag: () => void open.pop(),
    },
    { xmlMode: true },
  );
  for (let at = 0; at < source.length && (at === 0 || !allowance.isCut); at += CHUNK) {
    parser.write(source.slice(at, at + CHUNK));
  }
  return tagsIn(root)[0] ?? NO_TAG;
}

export function tagsIn(tag: Tag | undefined, name?: string): Tag[] {
  return (tag?.children ?? []).filter((each): each is Tag => typeof each !== "string" && (!name || each.name === name));
}

/** Follows the names, taking the first child of each. */
export function child(tag: Tag | undefined, ...path: string[]): Tag | undefined {
  const isNamed = (name: string) => (each: Tag | string) => typeof each !== "string" && each.name === name;
  return path.reduce((outer, name) => outer?.children.find(isNamed(name)) as Tag | undefined, tag);
}

/** The outermost tags of this name, at any depth. */
export function descendants(tag: Tag | undefined, name: string): Tag[] {
  return tagsIn(tag).flatMap((each) => (each.name === name ? [each] : descendants(each, name)));
}

export function textIn(tag: Tag | undefined): string {
  return (tag?.children ?? []).map((each) => (typeof each === "string" ? each : textIn(each))).join("");
}
