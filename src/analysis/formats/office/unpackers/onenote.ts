// Files attached to a OneNote section: [MS-ONESTORE] 2.6.13, and 2.8 with [MS-FSSHTTPB] 2.2.1 for those saved online.
import { Cursor } from "../../../containers/cursor.ts";
import { Locked } from "../../../problems.ts";
import type { Unpacked, Unpacker } from "../../../readers.ts";
import { carriesProgram, embeddedFile, isRunnableName } from "../signs/embedded.ts";

const SECTION = "e4525c7b8cd8a74daeb15378d02996d3";
const ONLINE_FORMAT = "2fe98d63d4a6c14b9a36b3fc2511a5b7";
const FILE_DATA = Buffer.from("e716e3bd65261145a4c48d4d0b7a9eac", "hex");
const FILE_REFERENCE = Buffer.from("<ifndf>{", "utf16le");
/** The header of a section's encryption key, and the id of that key's root in a section saved online. */
const LOCK_MARKS = ["67a0d1da85a36bfb", "1cf817374a141ce749952681d942de1741"];
const EXPECTED_LENGTH_AT = 196;
const OBJECT_DATA_BLOB = 2;

export const oneNoteUnpacker: Unpacker = {
  name: "onenote",
  accepts: ({ bytes }) => bytes.toString("hex", 0, 16) === SECTION,
  *unpack({ bytes }) {
    yield* declaredPrograms(bytes);
    let count = 0;
    for (const data of bytes.toString("hex", 48, 64) === ONLINE_FORMAT ? blobs(bytes) : fileDataObjects(bytes)) {
      yield* embeddedFile(`attachment-${++count}`, data);
    }
    if (LOCK_MARKS.some((mark) => bytes.includes(mark, 0, "hex"))) {
      yield { about: { tags: ["encrypted"] } };
      throw new Locked("It is a password-protected OneNote section, which cannot be opened here.");
    }
  },
};

/** A reference to a file's data is followed by the file's extension. */
function declaredPrograms(bytes: Buffer): Unpacked[] {
  const extensions = new Set<string>();
  for (let at = bytes.indexOf(FILE_REFERENCE); at >= 0; at = bytes.indexOf(FILE_REFERENCE, at + 1)) {
    const lengthAt = at + 2 * "<ifndf>{00000000-0000-0000-0000-000000000000}".length;
    extensions.add(bytes.toString("utf16le", lengthAt + 4, lengthAt + 4 + 2 * (bytes[lengthAt] ?? 0)).toLowerCase());
  }
  return [...extensions].filter(isRunnableName).slice(0, 5).map(carriesProgram);
}

/** Found by their mark, not through the revision tree, so that those of deleted pages are found too. */
function* fileDataObjects(bytes: Buffer): Iterable<Buffer> {
  const cursor = new Cursor(bytes);
  for (let at = bytes.indexOf(FILE_DATA); at >= 0; at = bytes.indexOf(FILE_DATA, cursor.at)) {
    cursor.at = at + FILE_DATA.length;
    const length = Number(cursor.take(20).readBigUInt64LE(0));
    yield cursor.take(length);
  }
  if (bytes.length < new Cursor(bytes, EXPECTED_LENGTH_AT).uint(4)) throw new Error("it is shorter than it says");
}

function* blobs(bytes: Buffer): Iterable<Buffer> {
  const cursor = new Cursor(bytes, 68);
  let depth = 0;
  do {
    const kind = (bytes[cursor.at] ?? 0) & 3;
    const header = cursor.uint(kind === 1 ? 1 : kind === 2 ? 4 : 2);
    if (kind & 1) {
      depth--;
      continue;
    }
    if (header & 4) depth++;
    const [type, length] = kind === 0 ? [(header >> 3) & 0x3f, header >> 9] : [(header >> 3) & 0x3fff, header >>> 17];
    const data = new Cursor(cursor.take(length === 0x7fff ? compactNumber(cursor) : length));
    if (type === OBJECT_DATA_BLOB) yield data.take(compactNumber(data));
  } while (depth > 0);
}

/** The lowest set bit of the first byte says how many bytes the number has. */
function compactNumber(cursor: Cursor): number {
  const first = cursor.uint(1);
  if (first === 0) return 0;
  const width = 32 - Math.clz32(first & -first);
  if (width === 8) return Number(cursor.take(8).readBigUInt64LE(0));
  return Number(Buffer.concat([Buffer.of(first), cursor.take(width - 1)], 8).readBigUInt64LE(0) >> BigInt(width));
}
