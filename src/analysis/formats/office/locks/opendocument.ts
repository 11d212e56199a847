// OpenDocument 1.3, part 2, 3.4 (encryption), and LibreOffice's whole-package encryption with Argon2id and AES-GCM.
import { createDecipheriv, pbkdf2Sync } from "node:crypto";
import { inflateRawSync } from "node:zlib";
import argon2 from "argon2";
import { Blowfish } from "egoroof-blowfish";
import { Locked, Problem } from "../../../problems.ts";
import { walkXml, type XmlElement } from "../xml.ts";
import { affordable, stillLocked } from "./candidates.ts";
import { decipher, digest } from "./keys.ts";

const CHECKED_BYTES = 1024;
const MOST_ARGON2_KIB = 256 * 1024;

/** The attributes of a part's encryption-data element and of the elements in it. */
export type PartLock = XmlElement["attributes"];

export function readLocks(manifest: string): Map<string, PartLock> {
  const locks = new Map<string, PartLock>();
  walkXml(manifest, ({ name, attributes, parent }) => {
    const entry = name === "encryption-data" ? parent : parent?.name === "encryption-data" ? parent.parent : undefined;
    const path = entry?.attributes["full-path"];
    if (path === undefined) return;
    // The start key has a key-size too, which is only that of its hash.
    const size = name === "key-derivation" ? { "derived-size": attributes["key-size"] } : {};
    locks.set(path, { ...locks.get(path), ...attributes, ...size });
  });
  return locks;
}

export async function unlockPart(lock: PartLock, data: Buffer, passwords: readonly string[], maxBytes: number) {
  const tried = affordable(passwords, roundsOf(lock));
  for (const password of tried) {
    const packed = decrypt(lock, await deriveKey(lock, password), data);
    if (packed) return { password, bytes: inflateRawSync(packed, { maxOutputLength: maxBytes || 1 }) };
  }
  throw stillLocked(passwords, tried);
}

const binary = (text = ""): Buffer => Buffer.from(text, "base64");
const hashNamed = (name = ""): string => (/sha256/i.test(name) ? "sha256" : "sha1");

function roundsOf(lock: PartLock): number {
  if (lock["argon2-memory"]) return Number(lock["argon2-memory"]) * Number(lock["argon2-iterations"]);
  if (lock["iteration-count"]) return Number(lock["iteration-count"]);
  throw new Locked("It is encrypted to someone's OpenPGP key, which a password does not open.");
}

async function deriveKey(lock: PartLock, password: string): Promise<Buffer> {
  const start = digest(hashNamed(lock["start-key-generation-name"]), Buffer.from(password));
  const salt = binary(lock.salt);
  const hashLength = Math.min(Number(lock["derived-size"] ?? 16), 56);
  if (!lock["argon2-memory"]) return pbkdf2Sync(start, salt, roundsOf(lock), hashLength, "sha1");
  const memoryCost = Number(lock["argon2-memory"]);
  const parallelism = Number(lock["argon2-lanes"]);
  if (memoryCost > MOST_ARGON2_KIB || parallelism > 16) {
    throw new Problem("limit", "It is locked in a way that would take too much memory to open.");
  }
  const timeCost = Number(lock["argon2-iterations"]);
  return argon2.hash(start, { raw: true, salt, hashLength, memoryCost, timeCost, parallelism });
}

/** Undefined if the key is wrong. */
function decrypt(lock: PartLock, key: Buffer, data: Buffer): Buffer | undefined {
  const algorithm = lock["algorithm-name"] ?? "";
  const iv = binary(lock["initialisation-vector"]);
  if (/aes\d+-gcm/.test(algorithm)) return decryptGcm(key, iv, data);
  const open = (bytes: Buffer) => {
    if (/blowfish/i.test(algorithm)) return decryptBlowfish(key, iv, bytes);
    const padded = decipher(`aes-${key.length * 8}-cbc`, key, iv, bytes);
    return padded.subarray(0, padded.length - Math.min(padded.at(-1) ?? 0, 16));
  };
  const head = open(data.subarray(0, CHECKED_BYTES + 16)).subarray(0, CHECKED_BYTES);
  return digest(hashNamed(lock["checksum-type"]), head).equals(binary(lock.checksum)) ? open(data) : undefined;
}

/** As in XML Encryption, the vector precedes the data and the tag follows it. */
function decryptGcm(key: Buffer, iv: Buffer, data: Buffer): Buffer | undefined {
  const cipher = createDecipheriv("aes-256-gcm", key, iv).setAuthTag(data.subarray(-16));
  const plain = cipher.update(data.subarray(iv.length, -16));
  try {
    cipher.final();
    return plain;
  } catch {
    return undefined;
  }
}

/** In CFB mode each block is masked by the encryption of the block before it. */
function decryptBlowfish(key: Buffer, iv: Buffer, data: Buffer): Buffer {
  const mask = new Blowfish(key, Blowfish.MODE.ECB, Blowfish.PADDING.NULL).encode(Buffer.concat([iv, data]));
  return Buffer.from(data.map((byte, at) => byte ^ (mask[at] ?? 0)));
}
