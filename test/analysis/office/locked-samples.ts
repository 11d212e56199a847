// Encrypts the test payload by each scheme, from the specifications and with none of the product's key derivation.
import { execFileSync } from "node:child_process";
import { createCipheriv, createHash, pbkdf2Sync } from "node:crypto";
import { deflateRawSync } from "node:zlib";
import argon2 from "argon2";
import { rc4 } from "../../../src/analysis/formats/common/rc4.ts";
import { payload } from "../../support/analyse.ts";
import {
  biff,
  compound,
  hex,
  join,
  odf,
  ooxml,
  packageObject,
  ppt,
  sheet,
  sized,
  slideRecord,
  storedObject,
  u16,
  u32,
  wide,
  wordStream,
} from "./samples.ts";

const SALT = Buffer.alloc(16, 7);
const VERIFIER = Buffer.alloc(16, 9);
const INNER = ooxml({ "a.dat": payload, filler: createHash("shake256", { outputLength: 9000 }).digest() });
const hash = (name, ...parts) =>
  createHash(name)
    .update(join(...parts))
    .digest();
const base64 = (bytes) => bytes.toString("base64");
const pieces = (bytes, size) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );
const aes = (mode, key, iv, bytes) =>
  createCipheriv(`aes-${key.length * 8}-${mode}`, key, iv)
    .setAutoPadding(false)
    .update(join(bytes, Buffer.alloc(-bytes.length & 15)));
const cryptoApiInfo = (bits, check) =>
  join(
    u16(4, 2),
    u32(4),
    sized(u32(4, 0, 0, 0x8004, bits, 0, 0, 0)),
    sized(SALT),
    check.subarray(0, 16),
    u32(20),
    check.subarray(16),
  );

function spin(name, password, rounds) {
  let state = hash(name, SALT, wide(password));
  for (let round = 0; round < rounds; round++) state = hash(name, u32(round), state);
  return state;
}

export function agile(password, statedRounds = 10, inner = INNER) {
  const secret = Buffer.alloc(32, 3);
  const seal = (block, bytes) =>
    base64(aes("cbc", hash("sha512", spin("sha512", password, 10), hex(block)).subarray(0, 32), SALT, bytes));
  const common = `keyBits="256" cipherAlgorithm="AES" cipherChaining="ChainingModeCBC" hashAlgorithm="SHA512" saltValue="${base64(SALT)}"`;
  const xml = `<encryption><keyData ${common}/><p:encryptedKey ${common} spinCount="${statedRounds}" encryptedVerifierHashInput="${seal("fea7d2763b4b9e79", VERIFIER)}" encryptedVerifierHashValue="${seal("d7aa0f6d3061344e", hash("sha512", VERIFIER))}" encryptedKeyValue="${seal("146e0be7abacd0d6", secret)}"/></encryption>`;
  const data = pieces(inner, 4096).map((piece, index) =>
    aes("cbc", secret, hash("sha512", SALT, u32(index)).subarray(0, 16), piece),
  );
  return compound({
    EncryptionInfo: join(u16(4, 4), u32(64), xml),
    EncryptedPackage: join(u32(inner.length, 0), ...data),
  });
}

export function standard(password) {
  const seed = hash("sha1", spin("sha1", password, 50_000), u32(0));
  const key = hash(
    "sha1",
    join(seed, Buffer.alloc(44)).map((byte) => byte ^ 0x36),
  ).subarray(0, 16);
  const info = cryptoApiInfo(128, aes("ecb", key, null, join(VERIFIER, hash("sha1", VERIFIER))));
  return compound({ EncryptionInfo: info, EncryptedPackage: join(u32(INNER.length, 0), aes("ecb", key, null, INNER)) });
}

export function oldRc4(password) {
  const seed = hash("md5", ...Array(16).fill(join(hash("md5", wide(password)).subarray(0, 5), SALT))).subarray(0, 5);
  const key = (block) => hash("md5", seed, u32(block));
  return { key, info: join(u16(1, 1), SALT, rc4(key(0), join(VERIFIER, hash("md5", VERIFIER)))) };
}

export function cryptoApi(password) {
  const key = (block) => hash("sha1", hash("sha1", SALT, wide(password)), u32(block)).subarray(0, 16);
  return { key, info: cryptoApiInfo(128, rc4(key(0), join(VERIFIER, hash("sha1", VERIFIER)))) };
}

const inBlocks = (bytes, key, size) => join(...pieces(bytes, size).map((piece, index) => rc4(key(index), piece)));
const DDE_FIELD = '\x13DDEAUTO cmd "/c echo"\x15';

export function lockedDoc({ key, info }) {
  const main = wordStream(DDE_FIELD, 0x100);
  return compound({ WordDocument: join(main.subarray(0, 68), inBlocks(main, key, 512).subarray(68)), "0Table": info });
}

/** The key, verifier and pad of the password "abc", as Excel stores and msoffcrypto-tool derives them. */
const XOR = { key: 0x514a, verifier: 0xcc1a, pad: hex("95999475da577857da7465a87a2f2577") };

export function xorDoc() {
  const main = wordStream(DDE_FIELD, 0x8100);
  u16(XOR.verifier, XOR.key).copy(main, 14);
  const masked = main.map((byte, at) =>
    at < 68 || byte === 0 || byte === XOR.pad[at % 16] ? byte : byte ^ XOR.pad[at % 16],
  );
  return compound({ WordDocument: masked });
}

function workbook(filePass, encrypt) {
  const link = join(u16(0, 11), "\0cmd\x03/c echo");
  const plain = sheet(5, biff(0x2f, filePass), biff(0x1ae, link));
  const at = plain.indexOf(link);
  plain.set(encrypt(plain, at, link), at);
  return compound({ Workbook: plain });
}

export const lockedXls = ({ key, info }) =>
  workbook(join(u16(1), info), (plain, at, link) => inBlocks(plain, key, 1024).subarray(at, at + link.length));

export const xorXls = () =>
  workbook(u16(0, XOR.key, XOR.verifier), (_, at, link) =>
    link.map((byte, index) => ((byte << 5) | (byte >> 3)) ^ XOR.pad[(at + link.length + index) % 16]),
  );

export const lockedPpt = ({ key, info }) =>
  ppt([rc4(key(1), storedObject(packageObject("a.dat", payload))), slideRecord(0x2f14, info)], { lockId: 2 });

function lockedOdf(data, checksum, algorithm, iv, derivation, start = "") {
  const entry = `<m:file-entry m:full-path="a.dat"><m:encryption-data ${checksum}><m:algorithm m:algorithm-name="${algorithm}" m:initialisation-vector="${base64(iv)}"/><m:key-derivation m:salt="${base64(SALT)}" ${derivation}/>${start}</m:encryption-data></m:file-entry>`;
  return odf({ "a.dat": data }, entry);
}

const PACKED = deflateRawSync(payload);
const SHA256_START = '<m:start-key-generation m:start-key-generation-name="xmldsig#sha256" m:key-size="32"/>';
const checksum = (name) => `m:checksum-type="${name}-1k" m:checksum="${base64(hash(name, PACKED.subarray(0, 1024)))}"`;

export function aesOdf(password) {
  const cipher = createCipheriv(
    "aes-256-cbc",
    pbkdf2Sync(hash("sha256", Buffer.from(password)), SALT, 10, 32, "sha1"),
    SALT,
  );
  const data = join(cipher.update(PACKED), cipher.final());
  return lockedOdf(
    data,
    checksum("sha256"),
    "xmlenc#aes256-cbc",
    SALT,
    'm:iteration-count="10" m:key-size="32"',
    SHA256_START,
  );
}

export function blowfishOdf(password) {
  const key = pbkdf2Sync(hash("sha1", Buffer.from(password)), SALT, 10, 16, "sha1").toString("hex");
  const script = `process.stdout.write(crypto.createCipheriv("bf-cfb", Buffer.from("${key}", "hex"), Buffer.alloc(8, 7)).update(fs.readFileSync(0)))`;
  const data = execFileSync(process.execPath, ["--openssl-legacy-provider", "-e", script], { input: PACKED });
  return lockedOdf(data, checksum("sha1"), "Blowfish CFB", SALT.subarray(8), 'm:iteration-count="10"');
}

export async function argonOdf(password) {
  const costs = { timeCost: 3, memoryCost: 64, parallelism: 4 };
  const key = await argon2.hash(hash("sha256", Buffer.from(password)), { raw: true, salt: SALT, ...costs });
  const iv = SALT.subarray(4);
  const cipher = createCipheriv("aes-256-gcm", key, iv);
  const data = join(iv, cipher.update(PACKED), cipher.final(), cipher.getAuthTag());
  const derivation = 'l:argon2-iterations="3" l:argon2-memory="64" l:argon2-lanes="4" m:key-size="32"';
  return lockedOdf(data, "", "xmlenc11#aes256-gcm", iv, derivation, SHA256_START);
}
