// RC4 and RC4 CryptoAPI encryption of Office 97 to 2003 files: [MS-OFFCRYPTO] 2.3.5 and 2.3.6.

import { Cursor } from "../../../containers/cursor.ts";
import { rc4 } from "../../common/rc4.ts";
import { tryPasswords } from "./candidates.ts";
import { cryptoApiHeader, digest, uint32, wide } from "./keys.ts";

/** The key of each numbered block. */
type BlockKeys = (block: number) => Buffer;

export function findRc4Keys(info: Buffer, passwords: readonly string[]): BlockKeys {
  const { hash, check, keysFor } = info.readUInt16LE(2) === 1 ? original(info) : cryptoApi(info);
  return tryPasswords(passwords, 1, (password) => {
    const keys = keysFor(password);
    const plain = rc4(keys(0), check);
    const expected = digest(hash, plain.subarray(0, 16));
    return expected.equals(plain.subarray(16, 16 + expected.length)) ? keys : undefined;
  });
}

export function decryptBlocks(stream: Buffer, keys: BlockKeys, size: number): Buffer {
  const plain = Buffer.alloc(stream.length);
  for (let at = 0; at < stream.length; at += size) rc4(keys(at / size), stream.subarray(at, at + size)).copy(plain, at);
  return plain;
}

function original(info: Buffer) {
  const cursor = new Cursor(info, 4);
  const salt = cursor.take(16);
  function keysFor(password: string): BlockKeys {
    const unit = Buffer.concat([digest("md5", wide(password)).subarray(0, 5), salt]);
    const seed = digest("md5", Buffer.alloc(16 * unit.length, unit)).subarray(0, 5);
    return (block) => digest("md5", seed, uint32(block));
  }
  return { hash: "md5", check: cursor.take(32), keysFor };
}

function cryptoApi(info: Buffer) {
  const { keyBytes, salt, verifier, verifierHash } = cryptoApiHeader(info);
  function keysFor(password: string): BlockKeys {
    const seed = digest("sha1", salt, wide(password));
    return (block) => {
      const key = digest("sha1", seed, uint32(block)).subarray(0, keyBytes);
      // A 40-bit key is padded with zeros to 128 bits.
      return keyBytes === 5 ? Buffer.concat([key], 16) : key;
    };
  }
  return { hash: "sha1", check: Buffer.concat([verifier, verifierHash]), keysFor };
}
