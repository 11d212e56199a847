import type { AnySpec, Collection, StoredRecord } from "./store.ts";

/** The collections of an open store. One that was not declared has no table or index, so using it is an error. */
export class Catalogue {
  readonly #collections = new Map<string, unknown>();

  add(spec: AnySpec, collection: Collection<StoredRecord>): void {
    if (!/^[A-Za-z][\w-]*$/.test(spec.name)) throw new TypeError(`"${spec.name}" is not a collection name`);
    if (this.#collections.has(spec.name)) throw new TypeError(`The collection ${spec.name} is declared twice`);
    this.#collections.set(spec.name, collection);
  }

  get<T extends StoredRecord>(spec: AnySpec): Collection<T> {
    const collection = this.#collections.get(spec.name);
    if (!collection) throw new TypeError(`The collection ${spec.name} was not declared when the store was opened`);
    return collection as Collection<T>;
  }
}
