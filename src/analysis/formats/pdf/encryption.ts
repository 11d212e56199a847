// PDF's standard security handler, revisions 2 to 6: ISO 32000-2, 7.6.
import { createCipheriv, createDecipheriv, createHash } from "node:crypto";
import { rc4 } from "../common/rc4.ts";

/** The entries of an encryption dictionary that decide the file's key. */
export interface Lock {
  revision: number;
  /** Bytes. Writers disagree on where and in which unit they state it, so there can be several to try. */
  keyLengths: number[];
  owner: Buffer;
  user: Buffer;
  ownerKey: Buffer;
  userKey: Buffer;
  permissions: number;
  fileId: Buffer;
  encryptsMetadata: boolean;
}

const PADDING = Buffer.from("28bf4e5e4e758a4164004e56fffa01082e2e00b6d0683e802f0ca9fe6453697a", "hex");
const BLOCK = 16;

const digest = (algorithm: string, ...parts: Buffer[]) => createHash(algorithm).update(Buffer.concat(parts)).digest();
const padded = (password: Buffer) => Buffer.concat([password, PADDING], PADDING.length);

/** The file's key, if `password` is its user's or its owner's. */
export function findKey(lock: Lock, password: string): Buffer | undefined {
  for (const spelling of spellings(password, lock.revision)) {
    if (lock.revision >= 5) {
      const key = modernKey(lock, spelling.subarray(0, 127));
      if (key) return key;
      continue;
    }
    for (const length of lock.keyLengths) {
      const key = legacyKey(lock, spelling, length) ?? legacyKey(lock, userPassword(lock, spelling, length), length);
      if (key) return key;
    }
  }
  return undefined;
}

function spellings(password: string, revision: number): Buffer[] {
  const typed = Buffer.from(password);
  const prepared =
    revision >= 5 ? Buffer.from(password.normalize("NFKC")) : Buffer.from(password.normalize(), "latin1");
  return typed.equals(prepared) ? [typed] : [prepared, typed];
}

/** From revision 3, RC4 is applied twenty times under varied keys. Their order makes no difference. */
function rc4Rounds(lock: Lock, key: Buffer, data: Buffer): Buffer {
  let result = data;
  for (let round = 0; round < (lock.revision >= 3 ? 20 : 1); round++) {
    const varied = key.map((byte) => byte ^ round);
    result = rc4(varied, result);
  }
  return result;
}

function legacyKey(lock: Lock, password: Buffer, length: number): Buffer | undefined {
  const permissions = Buffer.alloc(4);
  permissions.writeInt32LE(lock.permissions | 0);
  const plainMetadata = Buffer.alloc(lock.revision >= 4 && !lock.encryptsMetadata ? 4 : 0, 0xff);
  let key = digest("md5", padded(password), lock.owner.subarray(0, 32), permissions, lock.fileId, plainMetadata);
  if (lock.revision >= 3) for (let round = 0; round < 50; round++) key = digest("md5", key.subarray(0, length));
  key = key.subarray(0, length);
  const proof = rc4Rounds(lock, key, lock.revision >= 3 ? digest("md5", PADDING, lock.fileId) : PADDING);
  return proof.equals(lock.user.subarray(0, proof.length)) ? key : undefined;
}

function userPassword(lock: Lock, ownerPassword: Buffer, length: number): Buffer {
  let key = digest("md5", padded(ownerPassword));
  if (lock.revision >= 3) for (let round = 0; round < 50; round++) key = digest("md5", key);
  return rc4Rounds(lock, key.subarray(0, length), lock.owner.subarray(0, 32));
}

function modernKey(lock: Lock, password: Buffer): Buffer | undefined {
  const roles = [
    { proof: lock.user, wrapped: lock.userKey, extra: Buffer.alloc(0) },
    { proof: lock.owner, wrapped: lock.ownerKey, extra: lock.user.subarray(0, 48) },
  ];
  for (const { proof, wrapped, extra } of roles) {
    const hash = (salt: Buffer) => modernHash(lock.revision, password, salt, extra);
    if (wrapped.length < 32 || !hash(proof.subarray(32, 40)).equals(proof.subarray(0, 32))) continue;
    return decipherBlocks(hash(proof.subarray(40, 48)), Buffer.alloc(BLOCK), wrapped.subarray(0, 32));
  }
  return undefined;
}

function modernHash(revision: number, password: Buffer, salt: Buffer, extra: Buffer): Buffer {
  let hash = digest("sha256", password, salt, extra);
  for (let round = 0, last = 0; revision >= 6 && (round < 64 || last > round - 32); round++) {
    const unit = Buffer.concat([password, hash, extra]);
    const cipher = createCipheriv("aes-128-cbc", hash.subarray(0, 16), hash.subarray(16, 32)).setAutoPadding(false);
    const mixed = cipher.update(Buffer.alloc(unit.length * 64, unit));
    const choice = mixed.subarray(0, 16).reduce((sum, byte) => sum + byte, 0) % 3;
    hash = digest(`sha${256 + 128 * choice}`, mixed);
    last = mixed.at(-1) as number;
  }
  return hash.subarray(0, 32);
}

function decipherBlocks(key: Buffer, vector: Buffer, data: Buffer): Buffer {
  return createDecipheriv(`aes-${key.length * 8}-cbc`, key, vector)
    .setAutoPadding(false)
    .update(data);
}

/** `method` is a crypt filter's: V2 is RC4, AESV2 is AES-128 and AESV3 is AES-256. */
export function decrypt(
  method: string,
  fileKey: Buffer,
  object: { number: number; generation: number },
  data: Buffer,
): Buffer {
  const { number, generation } = object;
  const isAes = method.startsWith("AES");
  const salt = Buffer.from([number, number >> 8, number >> 16, generation, generation >> 8]);
  const key = fileKey.length === 32 ? fileKey : digest("md5", fileKey, salt, Buffer.from(isAes ? "sAlT" : ""));
  if (!isAes) return rc4(key.subarray(0, fileKey.length + 5), data);
  if (data.length < 2 * BLOCK) return Buffer.alloc(0);
  const plain = decipherBlocks(key, data.subarray(0, BLOCK), data.subarray(BLOCK));
  const padding = plain.at(-1) as number;
  return padding <= BLOCK ? plain.subarray(0, plain.length - padding) : plain;
}
