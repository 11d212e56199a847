// What Office's encryption schemes share: [MS-OFFCRYPTO] 2.3.2, 2.3.3 and 2.3.4.7.
import { createDecipheriv, hash } from "node:crypto";
import { Cursor } from "../../../containers/cursor.ts";

export const digest = (algorithm: string, ...parts: Buffer[]): Buffer =>
  hash(algorithm, Buffer.concat(parts), "buffer");

export const wide = (password: string): Buffer => Buffer.from(password, "utf16le");

export function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

export function stretch(algorithm: string, salt: Buffer, password: string, rounds: number): Buffer {
  const state = Buffer.concat([uint32(0), digest(algorithm, salt, wide(password))]);
  for (let round = 0; round < rounds; round++) {
    state.writeUInt32LE(round);
    // A string result costs less than half of what a new Buffer does.
    state.write(hash(algorithm, state, "binary"), 4, "binary");
  }
  return state.subarray(4);
}

/** Decrypts whole blocks and leaves any padding in place. */
export function decipher(cipher: string, key: Buffer, iv: Buffer | null, data: Buffer): Buffer {
  return createDecipheriv(cipher, key, iv).setAutoPadding(false).update(data);
}

interface CryptoApiHeader {
  keyBytes: number;
  salt: Buffer;
  verifier: Buffer;
  verifierHash: Buffer;
}

/** `info` begins with the version, as in an EncryptionInfo stream. */
export function cryptoApiHeader(info: Buffer): CryptoApiHeader {
  const cursor = new Cursor(info, 8);
  const keyBytes = (new Cursor(cursor.sized(), 16).uint(4) || 40) >> 3;
  const salt = cursor.sized();
  const verifier = cursor.take(16);
  cursor.take(4);
  return { keyBytes, salt, verifier, verifierHash: cursor.take(Math.min(32, cursor.left)) };
}
