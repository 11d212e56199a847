// ARJ: its TECHNOTE.TXT. 7-Zip decompresses, but does not know how a password garbles the data.
import { crc32 } from "node:zlib";
import { Locked } from "../../problems.ts";
import type { UnpackContext, Unpacker } from "../../readers.ts";
import { ENCRYPTED, trailingData } from "./entries.ts";
import { unpackWith7Zip } from "./seven-zip/unpack.ts";
import { isArj, isArjHeader } from "./signatures.ts";
import { passwordBytes } from "./zip-ciphers.ts";

const GARBLED = 1;
const FORMAT = { type: "arj" };

interface Entry {
  header: number;
  headerEnd: number;
  data: number;
  end: number;
}

export const arj: Unpacker = {
  name: "arj",
  accepts: isArj,
  async *unpack({ bytes }, context) {
    const garbled = garbledEntries(bytes);
    if (garbled.length > 0) yield ENCRYPTED;
    const plain = await unlock(bytes, garbled, context);
    if (!plain) yield { name: "", error: new Locked() };
    const end = yield* unpackWith7Zip(plain ?? bytes, FORMAT, context);
    yield* trailingData(bytes, end ?? bytes.length);
  },
};

function garbledEntries(bytes: Buffer): Entry[] {
  const entries: Entry[] = [];
  for (let header = 0; isArjHeader(bytes, header); ) {
    const headerEnd = header + 4 + bytes.readUInt16LE(header + 2);
    let data = headerEnd + 4;
    while (data + 2 <= bytes.length && bytes.readUInt16LE(data) > 0) data += 6 + bytes.readUInt16LE(data);
    data += 2;
    // The first header describes the archive, and has no data.
    const end = header === 0 ? data : data + bytes.readUInt32LE(header + 16);
    if (header > 0 && end > data && bytes.readUInt8(header + 8) & GARBLED)
      entries.push({ header, headerEnd, data, end });
    header = end;
  }
  return entries;
}

/** Only an entry's checksum tells a right password, so each is tried on an archive of the first garbled entry alone. */
async function unlock(bytes: Buffer, garbled: Entry[], context: UnpackContext): Promise<Buffer | undefined> {
  const [first] = garbled;
  if (!first) return bytes;
  const mainHeader = Buffer.concat([bytes.subarray(0, 8 + bytes.readUInt16LE(2)), Buffer.alloc(2)]);
  for (const password of passwordBytes(context.passwords.filter(Boolean))) {
    const entry = ungarble(bytes.subarray(0, first.end), [first], password).subarray(first.header);
    const trial = Buffer.concat([mainHeader, entry, Buffer.from([0x60, 0xea, 0, 0])]);
    let isRight = true;
    for await (const item of unpackWith7Zip(trial, FORMAT, context)) isRight &&= !("error" in item);
    if (isRight) return ungarble(bytes, garbled, password);
  }
  return undefined;
}

function ungarble(bytes: Buffer, entries: Entry[], password: Buffer): Buffer {
  const plain = Buffer.from(bytes);
  for (const { header, headerEnd, data, end } of entries) {
    const modifier = plain.readUInt8(header + 11);
    const body = plain.subarray(data, end);
    for (let at = 0; at < body.length; at++)
      body[at] = (body[at] ?? 0) ^ ((password[at % password.length] ?? 0) + modifier);
    plain[header + 8] = plain.readUInt8(header + 8) & ~GARBLED;
    plain.writeUInt32LE(crc32(plain.subarray(header + 4, headerEnd)), headerEnd);
  }
  return plain;
}
