// Standard and agile encryption of an OOXML package: [MS-OFFCRYPTO] 2.3.4.
import { Locked } from "../../../problems.ts";
import { walkXml, type XmlElement } from "../xml.ts";
import { EXCEL_DEFAULT, tryPasswords } from "./candidates.ts";
import { cryptoApiHeader, decipher, digest, stretch, uint32 } from "./keys.ts";

const STANDARD_ROUNDS = 50_000;
const SEGMENT = 4096;
const VERIFIER_BLOCK = Buffer.from("fea7d2763b4b9e79", "hex");
const VERIFIER_HASH_BLOCK = Buffer.from("d7aa0f6d3061344e", "hex");
const KEY_BLOCK = Buffer.from("146e0be7abacd0d6", "hex");

export function decryptPackage(info: Buffer, encrypted: Buffer, given: readonly string[]): Buffer {
  const passwords = [...given.slice(0, 1), EXCEL_DEFAULT, ...given];
  const scheme = { 2: decryptStandard, 4: decryptAgile }[info.readUInt16LE(2)];
  if (!scheme) throw new Locked("It is locked by an add-in's own encryption, which a password does not open.");
  const plain = scheme(info, encrypted.subarray(8), passwords);
  const size = encrypted.readUInt32LE(0);
  if (plain.length < size) throw new Error("the encrypted package is cut short");
  return plain.subarray(0, size);
}

function decryptStandard(info: Buffer, data: Buffer, passwords: string[]): Buffer {
  const { keyBytes, salt, verifier, verifierHash } = cryptoApiHeader(info);
  return tryPasswords(passwords, STANDARD_ROUNDS, (password) => {
    const seed = digest("sha1", stretch("sha1", salt, password, STANDARD_ROUNDS), uint32(0));
    const half = (pad: number) => digest("sha1", Buffer.from(Buffer.alloc(64).map((_, at) => pad ^ (seed[at] ?? 0))));
    const key = Buffer.concat([half(0x36), half(0x5c)]).subarray(0, keyBytes);
    const open = (bytes: Buffer) => decipher(`aes-${keyBytes * 8}-ecb`, key, null, bytes);
    return digest("sha1", open(verifier)).equals(open(verifierHash).subarray(0, 20)) ? open(data) : undefined;
  });
}

function decryptAgile(info: Buffer, data: Buffer, passwords: string[]): Buffer {
  const elements: XmlElement[] = [];
  walkXml(info.toString("utf8", 8), (element) => elements.push(element));
  const content = parameters(elements.find(({ name }) => name === "keyData"));
  const lock = parameters(elements.find(({ name, attributes }) => name === "encryptedKey" && attributes.spinCount));
  const key = tryPasswords(passwords, lock.rounds, (password) => {
    const stretched = stretch(lock.hash, lock.salt, password, lock.rounds);
    const open = (block: Buffer, field: string) =>
      lock.decrypt(digest(lock.hash, stretched, block), lock.salt, lock.binary(field));
    const expected = digest(
      lock.hash,
      open(VERIFIER_BLOCK, "encryptedVerifierHashInput").subarray(0, lock.salt.length),
    );
    const isRight = expected.equals(
      open(VERIFIER_HASH_BLOCK, "encryptedVerifierHashValue").subarray(0, expected.length),
    );
    return isRight ? open(KEY_BLOCK, "encryptedKeyValue") : undefined;
  });
  const segments = Array.from({ length: Math.ceil(data.length / SEGMENT) }, (_, index) => {
    const iv = digest(content.hash, content.salt, uint32(index));
    return content.decrypt(key, iv, data.subarray(index * SEGMENT, (index + 1) * SEGMENT));
  });
  return Buffer.concat(segments);
}

function parameters(element: XmlElement | undefined) {
  if (!element) throw new Error("its description of the encryption is not complete");
  const { keyBits, cipherAlgorithm, cipherChaining, hashAlgorithm = "", spinCount } = element.attributes;
  if (cipherAlgorithm !== "AES" || !/^(128|192|256)$/.test(keyBits ?? "")) {
    throw new Locked("It is locked with a cipher other than AES, which cannot be opened here.");
  }
  const cipher = `aes-${keyBits}-${cipherChaining === "ChainingModeCFB" ? "cfb8" : "cbc"}`;
  const binary = (field: string) => Buffer.from(element.attributes[field] ?? "", "base64");
  return {
    binary,
    salt: binary("saltValue"),
    hash: hashAlgorithm.toLowerCase().replace("-", ""),
    rounds: Number(spinCount),
    decrypt: (key: Buffer, iv: Buffer, data: Buffer) =>
      decipher(cipher, fitted(key, Number(keyBits) / 8), fitted(iv, 16), data),
  };
}

function fitted(bytes: Buffer, length: number): Buffer {
  return Buffer.concat([bytes, Buffer.alloc(length, 0x36)], length);
}
