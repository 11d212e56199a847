// The streams of a compound document that hold a file: [MS-OLEDS] 2.3 and [MS-DOC] 2.9.89.
import { COMPOUND_MAGIC, type Storage, type Stream } from "../../../containers/compound.ts";
import { Cursor } from "../../../containers/cursor.ts";
import type { UnpackContext, Unpacked } from "../../../readers.ts";
import { inflateTo } from "../inflate.ts";
import { looksPackaged, unpackPackaged } from "../packager.ts";
import { embeddedFile } from "../signs/embedded.ts";

/** Streams that are the document itself, and are examined as part of its file. */
const OWN_STREAM =
  /^(\p{Cc}.*|WordDocument|[01]Table|Workbook|Book|PowerPoint Document|Current User|Pictures|VisioDocument|Encrypt(edPackage|ionInfo|ion|edSummary)|PROJECT(wm|lk)?|Equation Native|Ctls|[fox])$/isu;
const OWN_STORAGE = /^(\p{Cc}|MsoDataStore|_SX_DB|_VBA_PROJECT\/|Quill|Escher)/u;

export function unpackStream(stream: Stream, storage: Storage, context: UnpackContext): Unpacked[] {
  // Every stream is read, so that damage anywhere is reported.
  const bytes = stream.read();
  const name = stream.name.toLowerCase();
  if (name === "\x01ole10native") return nativeData(storage, bytes);
  if (name === "data" && storage.stream("WordDocument")) return objectsInData(bytes);
  if (bytes.length === 0 || OWN_STREAM.test(name) || OWN_STORAGE.test(storage.path)) return [];
  // Word's XML and web formats keep each object compressed, in a stream that is named by a number.
  if (/^_\d+$/.test(name) && bytes[4] === 0x78) {
    return [{ name: stream.path, bytes: inflateTo(bytes.subarray(4), bytes.readUInt32LE(0), context.maxBytes()) }];
  }
  const isObject = name === "contents" || name === "package";
  return isObject ? embeddedFile(stream.path, bytes) : [{ name: stream.path, bytes }];
}

function nativeData(storage: Storage, bytes: Buffer): Unpacked[] {
  // Office goes by the lengths inside a package, whatever the stream states first.
  if (looksPackaged(bytes.subarray(4))) return unpackPackaged(bytes.subarray(4));
  const name = [storage.path, "Ole10Native"].filter(Boolean).join("/");
  return bytes.length === 0 ? [] : embeddedFile(name, new Cursor(bytes).sized());
}

/** An encrypted Word file keeps its objects here, each after a header of eight bytes. */
function objectsInData(data: Buffer): Unpacked[] {
  const found: Unpacked[] = [];
  for (let at = data.indexOf(COMPOUND_MAGIC, 8, "latin1"); at >= 0; ) {
    const length = data.readUInt16LE(at - 8) === 8 ? data.readUInt32LE(at - 4) : 0;
    if (length > 0) found.push({ name: `object-${found.length + 1}`, bytes: data.subarray(at, at + length) });
    at = data.indexOf(COMPOUND_MAGIC, at + Math.max(8, length - 8), "latin1");
  }
  return found;
}
