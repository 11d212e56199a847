// OLE compound files: [MS-CFB]. The `cfb` package follows a circular chain for ever and returns cut streams silently.
import type { Sample } from "../sample.ts";
import { mainSectors, Sectors } from "./compound-sectors.ts";
import { untilZero } from "./cursor.ts";

export const COMPOUND_MAGIC = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";
const ENTRY_SIZE = 128;
const NO_ENTRY = 0xffffffff;
const STORAGE = 1;
const STREAM = 2;
const SMALL_STREAM_LIMIT = 4096;
const MAX_DEPTH = 64;

export interface Stream {
  name: string;
  /** From the root, joined by slashes. */
  path: string;
  size: number;
  /** Its record in the directory. */
  entry: Buffer;
  /** All of its bytes, or a throw. */
  read(): Buffer;
}

/** A folder. As in OLE itself, names are looked up without regard to letter case. */
export class Storage {
  readonly name: string;
  readonly path: string;
  /** The class id as stored, in lower-case hex. */
  readonly classId: string;
  /** Its record in the directory; empty if the file has none for it. */
  readonly entry: Buffer;
  readonly streams: Stream[] = [];
  readonly storages: Storage[] = [];

  constructor(name: string, path: string, entry: Buffer) {
    this.name = name;
    this.path = path;
    this.classId = entry.toString("hex", 80, 96);
    this.entry = entry;
  }

  stream(name: string): Stream | undefined {
    return named(this.streams, name);
  }

  storage(name: string): Storage | undefined {
    return named(this.storages, name);
  }

  /** This storage and every one below it. */
  walk(): Storage[] {
    return [this, ...this.storages.flatMap((storage) => storage.walk())];
  }
}

export const isCompound = (bytes: Buffer): boolean => bytes.toString("latin1", 0, 8) === COMPOUND_MAGIC;

/** For `file.once(compoundOf)`. */
export const compoundOf = (file: Sample): Storage => openCompound(file.bytes);

/** The root storage. Throws on a damaged directory; a damaged stream throws when it is read. */
export function openCompound(bytes: Buffer): Storage {
  const sectors = mainSectors(bytes);
  const directory = sectors.readAvailable(bytes.readUInt32LE(48));
  const seen = new Set<number>();
  let small: Sectors | undefined;
  let claimed = 0;

  function entryAt(index: number): Buffer {
    const entry = directory.subarray(index * ENTRY_SIZE, (index + 1) * ENTRY_SIZE);
    if (entry.length < ENTRY_SIZE) throw new Error("the directory is cut short");
    if (seen.has(index)) throw new Error("the directory runs in a circle");
    seen.add(index);
    return entry;
  }

  function smallSectors(): Sectors {
    small ??= new Sectors(sectors.readAvailable(root.readUInt32LE(116)), 64, sectors.read(bytes.readUInt32LE(60)));
    return small;
  }

  function streamOf(entry: Buffer, name: string, path: string): Stream {
    const size = entry.readUInt32LE(120);
    // Entries that share their sectors could make a small file read as a huge one.
    claimed += Math.min(size, bytes.length);
    if (claimed > 8 * bytes.length) throw new Error("its streams claim more bytes than it has");
    const read = () => (size < SMALL_STREAM_LIMIT ? smallSectors() : sectors).read(entry.readUInt32LE(116), size);
    return { name, path, size, entry, read: size === 0 ? () => Buffer.alloc(0) : read };
  }

  function fill(storage: Storage, first: number, depth: number): Storage {
    if (depth > MAX_DEPTH) throw new Error("its storages are nested too deeply");
    const pending = [first];
    for (const index of pending) {
      if (index === NO_ENTRY) continue;
      const entry = entryAt(index);
      const name = nameOf(entry);
      const path = storage.path ? `${storage.path}/${name}` : name;
      if (entry[66] === STREAM) {
        storage.streams.push(streamOf(entry, name, path));
      } else if (entry[66] === STORAGE) {
        storage.storages.push(fill(new Storage(name, path, entry), entry.readUInt32LE(76), depth + 1));
      } else if (entry[66] === 0 && name === "") {
        continue;
      } else {
        throw new Error("a directory entry is of no known kind");
      }
      pending.push(entry.readUInt32LE(68), entry.readUInt32LE(72));
    }
    return storage;
  }

  const root = entryAt(0);
  const top = fill(new Storage("", "", root), root.readUInt32LE(76), 0);
  // Entries that nothing links to are still in the file, so they are offered under a storage of their own.
  const lost = new Storage("[unlinked]", "[unlinked]", Buffer.alloc(0));
  for (let index = 1; (index + 1) * ENTRY_SIZE <= directory.length; index++) {
    if (seen.has(index) || directory[index * ENTRY_SIZE + 66] !== STREAM) continue;
    const entry = entryAt(index);
    const name = nameOf(entry);
    lost.streams.push(streamOf(entry, name, `${lost.path}/${name}`));
  }
  if (lost.streams.length > 0) top.storages.push(lost);
  return top;
}

const nameOf = (entry: Buffer): string => untilZero(entry.toString("utf16le", 0, 64));

function named<T extends { name: string }>(items: T[], name: string): T | undefined {
  const wanted = name.toLowerCase();
  return items.find((item) => item.name.toLowerCase() === wanted);
}
