// Records and the persist directory of a PowerPoint 97 to 2003 file: [MS-PPT] 2.1.2 and 2.3.
import type { Storage } from "../../containers/compound.ts";
import { Cursor } from "../../containers/cursor.ts";

const CURRENT_USER = 0x0ff6;
const USER_EDIT = 0x0ff5;
const PERSIST_DIRECTORY = 0x1772;

interface SlideRecord {
  type: number;
  instance: number;
  data: Buffer;
}

interface Edits {
  /** Where each object is, and its id; superseded versions too. */
  objects: Map<number, number>;
  /** Where the id of the encryption header is, in an encrypted file. */
  lockIdAt?: number;
}

export function recordAt(stream: Buffer, at: number): SlideRecord {
  const cursor = new Cursor(stream, at);
  return { instance: cursor.uint(2) >> 4, type: cursor.uint(2), data: cursor.sized() };
}

/** Undefined for the formats before PowerPoint 97, which have no persist directory. */
export function readEdits(storage: Storage, stream: Buffer): Edits | undefined {
  const user = storage.stream("Current User")?.read();
  if (!user || user.length < 20 || user.readUInt16LE(2) !== CURRENT_USER) return undefined;
  const edits: Edits = { objects: new Map() };
  const seen = new Set<number>();
  for (let at = user.readUInt32LE(16); at !== 0 && !seen.has(at); ) {
    seen.add(at);
    const edit = expect(stream, at, USER_EDIT);
    if (edit.length >= 32 && edit.readUInt32LE(28) !== 0) edits.lockIdAt ??= at + 36;
    const directory = new Cursor(expect(stream, edit.readUInt32LE(12), PERSIST_DIRECTORY));
    while (directory.left > 0) {
      const run = directory.uint(4);
      for (let index = 0; index < run >>> 20; index++) edits.objects.set(directory.uint(4), (run & 0xfffff) + index);
    }
    at = edit.readUInt32LE(8);
  }
  return edits;
}

function expect(stream: Buffer, at: number, type: number): Buffer {
  const record = recordAt(stream, at);
  if (record.type !== type) throw new Error("the directory of its slides is damaged");
  return record.data;
}
