// A VBA project's storage and its dir stream: [MS-OVBA] 2.2 and 2.3.4.2.

import type { Storage, Stream } from "../../../containers/compound.ts";
import { Cursor } from "../../../containers/cursor.ts";
import type { UnpackContext, Unpacked } from "../../../readers.ts";
import { attempt } from "../attempt.ts";
import { decodeCodePage } from "../code-pages.ts";
import { judgeProject } from "./behaviour.ts";
import { decompress } from "./compression.ts";

const RECORD = { codePage: 3, version: 9, end: 0x10, name: 0x19, stream: 0x1a, class: 0x22, offset: 0x31, wide: 0x32 };
/** Compressed source opens with the literals of "Attribute", split by a flag byte. */
const SOURCE_START = "\0Attribut";

interface Module {
  name: string;
  streamNames: string[];
  offset: number;
  extension: string;
}

export const isVbaStorage = (storage: Storage): boolean =>
  storage.name.toUpperCase() === "VBA" && ["dir", "_VBA_PROJECT"].some((name) => storage.stream(name));

/** Each module's source, and what only the modules together show. */
export function* unpackProject(storage: Storage, context: UnpackContext): Iterable<Unpacked> {
  yield { about: { tags: ["macros"] } };
  const sources: string[] = [];
  const unlisted = new Set(storage.streams);
  let codePage = 1252;

  function sourceOf(name: string, packed: Buffer): Unpacked[] {
    const source = decodeCodePage(decompress(packed, context.maxBytes()), codePage);
    sources.push(source);
    return [{ name, bytes: Buffer.from(source), type: "vba" }];
  }

  function moduleOf({ name, streamNames, offset, extension }: Module): Unpacked[] {
    const stream = streamNames.map((streamName) => storage.stream(streamName)).find(Boolean);
    if (!stream) throw new Error("a macro module is missing");
    unlisted.delete(stream);
    const stated = stream.read().subarray(offset);
    return sourceOf(`${name}.${extension}`, stated[0] === 1 ? stated : (findSource(stream) ?? stated));
  }

  yield* attempt(storage.path, function* () {
    const stream = storage.stream("dir");
    if (!stream) return;
    const directory = readDirectory(decompress(stream.read(), context.maxBytes()));
    codePage = directory.codePage;
    for (const module of directory.modules) yield* attempt(module.name, () => moduleOf(module));
  });
  for (const stream of unlisted) {
    yield* attempt(stream.path, () => {
      const packed = findSource(stream);
      return packed ? sourceOf(`${stream.name}.bas`, packed) : [];
    });
  }
  yield { about: judgeProject(sources) };
}

function findSource(stream: Stream): Buffer | undefined {
  if (/^(dir|_VBA_PROJECT|__SRP_.*)$/i.test(stream.name)) return undefined;
  const bytes = stream.read();
  const at = bytes.indexOf(SOURCE_START, 3, "latin1") - 3;
  return bytes[at] === 1 ? bytes.subarray(at) : undefined;
}

function readDirectory(bytes: Buffer): { codePage: number; modules: Module[] } {
  const cursor = new Cursor(bytes);
  const modules: Module[] = [];
  let codePage = 1252;
  for (let id = cursor.uint(2); id !== RECORD.end; id = cursor.uint(2)) {
    const length = cursor.uint(4);
    // The version record states four bytes and has six.
    const data = cursor.take(id === RECORD.version ? 6 : length);
    if (id === RECORD.codePage) codePage = data.readUInt16LE(0);
    if (id === RECORD.name) {
      const name = decodeCodePage(data, codePage);
      modules.push({ name, streamNames: [name], offset: 0, extension: "bas" });
    }
    const module = modules.at(-1);
    if (!module) continue;
    if (id === RECORD.stream) module.streamNames.unshift(decodeCodePage(data, codePage));
    if (id === RECORD.wide) module.streamNames.splice(1, 0, data.toString("utf16le"));
    if (id === RECORD.offset) module.offset = data.readUInt32LE(0);
    if (id === RECORD.class) module.extension = "cls";
  }
  return { codePage, modules };
}
