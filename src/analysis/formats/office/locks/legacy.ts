// Which bytes of an old Office file are encrypted: [MS-DOC] 2.2.6, [MS-XLS] 2.2.10 and [MS-PPT] 2.3.7.

import type { Storage, Stream } from "../../../containers/compound.ts";
import { rc4 } from "../../common/rc4.ts";
import { BOF, BOUND_SHEET, biffRecords, FILE_PASS, filePassOf } from "../biff.ts";
import { workbookOf } from "../documents.ts";
import { readEdits, recordAt } from "../slides.ts";
import { WORD_ENCRYPTED, WORD_FLAGS_AT, wordHeader } from "../word.ts";
import { EXCEL_DEFAULT, POWERPOINT_DEFAULT } from "./candidates.ts";
import { decryptBlocks, findRc4Keys } from "./rc4-keys.ts";
import { findXorPad, rotateLeft } from "./xor.ts";

/** Returns the decrypted streams, no longer marked as encrypted, or throws Locked. */
type Unlock = (passwords: readonly string[]) => Map<Stream, Buffer>;

const PLAIN_RECORDS = new Set([BOF, FILE_PASS, 0xe1, 0x138, 0x194, 0x195, 0x196]);

/** Undefined for a document that is not encrypted. */
export const legacyLock = (root: Storage): Unlock | undefined => wordLock(root) ?? excelLock(root) ?? slidesLock(root);

function wordLock(root: Storage): Unlock | undefined {
  const stream = root.stream("WordDocument");
  if (!stream) return undefined;
  const main = stream.read();
  const { isEncrypted, isWord97, usesXor, table } = wordHeader(root, main);
  if (!isEncrypted) return undefined;

  function cipher(passwords: readonly string[]): (bytes: Buffer) => Buffer {
    if (usesXor) {
      const pad = findXorPad(main.readUInt16LE(16), main.readUInt16LE(14), passwords);
      // Word leaves a byte alone if it is zero or would become zero.
      return (bytes) => Buffer.from(bytes.map((byte, at) => byte && (byte ^ (pad[at & 15] ?? 0) || byte)));
    }
    if (!table) throw new Error("the table stream is missing");
    const keys = findRc4Keys(table.read(), passwords);
    return (bytes) => decryptBlocks(bytes, keys, 512);
  }

  return (passwords) => {
    const decrypt = cipher(passwords);
    const plain = decrypt(main);
    main.copy(plain, 0, 0, isWord97 ? 68 : 52);
    plain.writeUInt16LE(main.readUInt16LE(WORD_FLAGS_AT) & ~WORD_ENCRYPTED, WORD_FLAGS_AT);
    const streams = new Map([[stream, plain]]);
    for (const other of [table, root.stream("Data")]) if (other) streams.set(other, decrypt(other.read()));
    return streams;
  };
}

function excelLock(root: Storage): Unlock | undefined {
  const stream = workbookOf(root);
  const book = stream?.read();
  const lock = book && filePassOf(book);
  if (!stream || !book || !lock) return undefined;

  function cipher(bytes: Buffer, info: Buffer, passwords: string[]): (at: number, data: Buffer) => Uint8Array {
    if (info.length > 6) {
      const whole = decryptBlocks(bytes, findRc4Keys(info.subarray(2), passwords), 1024);
      return (at, data) => whole.subarray(at, at + data.length);
    }
    const pad = findXorPad(info.readUInt16LE(info.length - 4), info.readUInt16LE(info.length - 2), passwords);
    return (at, data) => data.map((byte, index) => rotateLeft(byte ^ (pad[(at + data.length + index) & 15] ?? 0), 3));
  }

  return (passwords) => {
    const decrypt = cipher(book, lock.data, [EXCEL_DEFAULT, ...passwords]);
    const plain = Buffer.from(book);
    for (const { type, at, data } of biffRecords(book)) {
      if (type === FILE_PASS) plain.writeUInt16LE(0, at - 4);
      if (PLAIN_RECORDS.has(type)) continue;
      plain.set(decrypt(at, data), at);
      if (type === BOUND_SHEET) data.copy(plain, at, 0, 4);
    }
    return new Map([[stream, plain]]);
  };
}

function slidesLock(root: Storage): Unlock | undefined {
  const stream = root.stream("PowerPoint Document");
  if (!stream) return undefined;
  const slides = stream.read();
  const { objects, lockIdAt } = readEdits(root, slides) ?? {};
  if (!objects || lockIdAt === undefined) return undefined;
  return (passwords) => {
    const lockId = slides.readUInt32LE(lockIdAt);
    const [lockAt] = [...objects].find(([, id]) => id === lockId) ?? [];
    if (lockAt === undefined) throw new Error("the encryption header is missing");
    const keys = findRc4Keys(recordAt(slides, lockAt).data, [POWERPOINT_DEFAULT, ...passwords]);
    const plain = Buffer.from(slides);
    let decrypted = 0;
    for (const [at, id] of objects) {
      if (id === lockId) continue;
      const length = 8 + rc4(keys(id), slides.subarray(at, at + 8)).readUInt32LE(4);
      decrypted += length;
      if (decrypted > slides.length) throw new Error("an encrypted slide is damaged");
      rc4(keys(id), slides.subarray(at, at + length)).copy(plain, at);
    }
    plain.writeUInt32LE(0, lockIdAt);
    return new Map([[stream, plain]]);
  };
}
