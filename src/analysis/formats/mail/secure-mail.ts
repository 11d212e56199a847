// S/MIME: RFC 5652 (Cryptographic Message Syntax). OpenPGP: RFC 9580, section 6.2.

import { Cursor } from "../../containers/cursor.ts";
import { isTextMail } from "../../identify/mail.ts";
import { Problem } from "../../problems.ts";
import type { Unpacked, Unpacker } from "../../readers.ts";
import type { Sample } from "../../sample.ts";
import { isSearchableText } from "../common/searchable.ts";

const CONTENT_TYPE =
  /^30(?:[0-7].|80|81..|82.{4}|83.{6}|84.{8})06(?:092a864886f70d0107(0[23])|0b2a864886f70d0109100117)/;
const DATA_TYPE = Buffer.from("06092a864886f70d010701", "hex");
const OCTET_STRING = 0x04;
const CONSTRUCTED = 0x20;
const PGP_BEGIN = "-----BEGIN PGP MESSAGE-----";
const PGP_MESSAGE = new RegExp(`^${PGP_BEGIN}\\s(?:(?!-----)[^])*?^[A-Za-z0-9+/]{60}`, "m");

const contentType = (file: Sample) => CONTENT_TYPE.exec(file.bytes.toString("hex", 0, 20));

function* encrypted(scheme: string): Generator<Unpacked> {
  yield { about: { tags: ["encrypted"] } };
  // Not `Locked`: that would offer a password field, and no password opens it.
  throw new Problem(
    "unreadable",
    `It is encrypted with ${scheme}. Decrypt it in your mail program and submit the result.`,
  );
}

export const smime: Unpacker = {
  name: "S/MIME",
  accepts: (file) => contentType(file) !== null,
  *unpack(file) {
    if (contentType(file)?.[1] !== "02") return yield* encrypted("S/MIME");
    const type = file.bytes.indexOf(DATA_TYPE);
    // A detached signature or a bundle of certificates wraps nothing.
    if (type < 0 || file.bytes[type + DATA_TYPE.length] !== 0xa0) return;
    const cursor = new Cursor(file.bytes, type + DATA_TYPE.length);
    const pieces: Buffer[] = [];
    for (let tag = cursor.uint(1); tag === 0xa0 || (tag & ~CONSTRUCTED) === OCTET_STRING; tag = cursor.uint(1)) {
      const first = cursor.uint(1);
      const length = first < 0x80 ? first : cursor.take(first & 0x7f).reduce((sum, byte) => sum * 256 + byte, 0);
      if (tag === OCTET_STRING) pieces.push(cursor.take(length));
      else if (pieces.length > 0) break;
    }
    yield { name: "signed content", bytes: Buffer.concat(pieces) };
  },
};

function holdsPgpMessage(file: Sample): boolean {
  const text = file.once(isSearchableText) ? file.text : file.headText;
  return text.includes(PGP_BEGIN) && PGP_MESSAGE.test(text);
}

export const pgp: Unpacker = {
  name: "PGP",
  accepts: (file) => holdsPgpMessage(file) && !isTextMail(file),
  unpack: () => encrypted("PGP"),
};
