// Parts and their relationships: ECMA-376, part 2.
import { posix } from "node:path";
import type { ZipEntry } from "../../../containers/zip-directory.ts";
import type { Sample } from "../../../sample.ts";
import { partBytes, partsNamed, partText } from "../parts.ts";
import { Allowance, NO_TAG, readTree, type Tag, tagsIn } from "./tree.ts";

const MAX_STRUCTURE_LETTERS = 200_000;

export interface Part {
  root: Tag;
  /** A part's name, or an address. */
  target(id: string | undefined): string | undefined;
  /** The targets whose kind of relationship ends in this word. */
  related(kind: string): string[];
}

const keyOf = (name: string): string => name.replaceAll("\\", "/").replace(/^\//, "").toLowerCase();

export class Package {
  readonly #entries: Map<string, ZipEntry>;
  readonly #allowance: Allowance;
  /** Styles and the like have an allowance of their own, so that they leave room for the text. */
  readonly #structure = new Allowance(MAX_STRUCTURE_LETTERS);
  readonly #shared = new Map<string, Part>();

  constructor(file: Sample, allowance: Allowance) {
    this.#entries = new Map(partsNamed(file, /./).map((entry) => [keyOf(entry.name), entry]));
    this.#allowance = allowance;
  }

  get isCut(): boolean {
    return this.#allowance.isCut;
  }

  has(name: string): boolean {
    return this.#entries.has(keyOf(name));
  }

  bytes(name: string): Buffer | undefined {
    const entry = this.#entries.get(keyOf(name));
    return entry && partBytes(entry);
  }

  /** A part that is missing reads as empty. */
  part(name: string | undefined, allowance = this.#allowance): Part {
    const folder = posix.dirname(`/${name ?? ""}`);
    const list = name === undefined ? "" : posix.join(folder, "_rels", `${posix.basename(name)}.rels`);
    const relations = tagsIn(this.#tree(list, this.#structure)).map(({ attributes }) => {
      const { Id, Type = "", Target = "", TargetMode } = attributes;
      return { Id, Type, target: TargetMode === "External" ? Target : posix.resolve(folder, Target).slice(1) };
    });
    const targets = new Map(relations.map(({ Id, target }) => [Id, target]));
    return {
      root: this.#tree(name ?? "", allowance),
      target: (id) => (id ? targets.get(id) : undefined),
      related: (kind) => relations.filter(({ Type }) => Type.endsWith(`/${kind}`)).map(({ target }) => target),
    };
  }

  /** One that many others refer to, such as a theme. */
  sharedPart(name: string | undefined): Part {
    const part = this.#shared.get(name ?? "") ?? this.part(name, this.#structure);
    this.#shared.set(name ?? "", part);
    return part;
  }

  #tree(name: string, allowance: Allowance): Tag {
    const entry = this.#entries.get(keyOf(name));
    return entry ? readTree(partText(entry), allowance) : NO_TAG;
  }
}
