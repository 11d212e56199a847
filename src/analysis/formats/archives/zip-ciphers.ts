// Encrypted zip entries: APPNOTE.TXT section 6.1 (ZipCrypto), and WinZip's "AES Encryption Information" (AE-1, AE-2).
import { createCipheriv, createHmac, pbkdf2Sync } from "node:crypto";
import iconv from "iconv-lite";
import type { ZipEntry } from "../../containers/zip-directory.ts";
import { HAS_DESCRIPTOR } from "../../containers/zip-records.ts";

const AES_METHOD = 99;
const AES_FIELD = 0x9901;
const KEYSTREAM_BYTES = 1 << 20;
/** Zip programs use a password's bytes in the code page of the machine that they run on. */
const PASSWORD_ENCODINGS = [
  "utf8",
  "cp437",
  "cp850",
  "cp1252",
  "cp852",
  "cp1250",
  "cp866",
  "cp1251",
  "cp932",
  "gbk",
  "cp949",
  "big5",
];

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xedb88320 : crc >>> 1;
  return crc;
});

export function passwordBytes(passwords: readonly string[]): Buffer[] {
  const spellings = passwords.flatMap((password) => [password, password.normalize("NFC"), password.normalize("NFD")]);
  const encoded = [...new Set(spellings)].flatMap((password) =>
    (/^[ -~]*$/.test(password) ? ["utf8"] : PASSWORD_ENCODINGS)
      .filter((encoding) => iconv.decode(iconv.encode(password, encoding), encoding) === password)
      .map((encoding) => iconv.encode(password, encoding).toString("hex")),
  );
  return [...new Set(encoded)].map((hex) => Buffer.from(hex, "hex"));
}

interface Decrypted {
  packed: Buffer;
  method: number;
  /** AES proves the password and the data itself; ZipCrypto lets one wrong password in 256 through. */
  proven: boolean;
}

export function decrypt(entry: ZipEntry, packed: Buffer, password: Buffer): Decrypted | undefined {
  const aes = entry.extras.get(AES_FIELD);
  if (entry.method === AES_METHOD && aes && aes.length >= 7) return decryptAes(packed, aes, password);
  const decipher = zipCrypto(password, "decrypt");
  const check = decipher(packed.subarray(0, 12))[11];
  if (check !== entry.crc >>> 24 && !(entry.flags & HAS_DESCRIPTOR && check === entry.time >>> 8)) return undefined;
  return { packed: decipher(packed.subarray(12)), method: entry.method, proven: false };
}

export function zipCrypto(password: Buffer, direction: "encrypt" | "decrypt"): (input: Buffer) => Buffer {
  const encrypts = direction === "encrypt";
  const keys = Int32Array.of(0x12345678, 0x23456789, 0x34567890);
  const crcStep = (crc: number, byte: number): number => (crc >>> 8) ^ (CRC_TABLE[(crc ^ byte) & 255] ?? 0);
  const absorb = (byte: number): void => {
    keys[0] = crcStep(keys[0] ?? 0, byte);
    keys[1] = Math.imul((keys[1] ?? 0) + (keys[0] & 255), 134775813) + 1;
    keys[2] = crcStep(keys[2] ?? 0, keys[1] >>> 24);
  };
  for (const byte of password) absorb(byte);
  return (input) => {
    const output = Buffer.allocUnsafe(input.length);
    for (let at = 0; at < input.length; at++) {
      const seed = ((keys[2] ?? 0) | 2) & 0xffff;
      const given = input[at] ?? 0;
      const byte = (given ^ (Math.imul(seed, seed ^ 1) >>> 8)) & 255;
      output[at] = byte;
      absorb(encrypts ? given : byte);
    }
    return output;
  };
}

function decryptAes(packed: Buffer, field: Buffer, password: Buffer): Decrypted | undefined {
  const keyLength = [16, 24, 32][field.readUInt8(4) - 1];
  if (!keyLength) throw new Error("its encryption is of an unknown strength");
  const saltLength = keyLength / 2;
  const keys = pbkdf2Sync(password, packed.subarray(0, saltLength), 1000, 2 * keyLength + 2, "sha1");
  if (!keys.subarray(-2).equals(packed.subarray(saltLength, saltLength + 2))) return undefined;
  const encrypted = packed.subarray(saltLength + 2, -10);
  const code = createHmac("sha1", keys.subarray(keyLength, -2)).update(encrypted).digest();
  return {
    packed: littleEndianCtr(encrypted, keys.subarray(0, keyLength)),
    method: field.readUInt16LE(5),
    proven: code.subarray(0, 10).equals(packed.subarray(-10)),
  };
}

/** WinZip counts blocks from the low end, which OpenSSL's counter mode cannot do. */
function littleEndianCtr(encrypted: Buffer, key: Buffer): Buffer {
  const cipher = createCipheriv(`aes-${key.length * 8}-ecb`, key, null);
  const plain = Buffer.from(encrypted);
  for (let start = 0; start < plain.length; start += KEYSTREAM_BYTES) {
    const part = plain.subarray(start, start + KEYSTREAM_BYTES);
    const counters = Buffer.alloc(Math.ceil(part.length / 16) * 16);
    for (let at = 0; at < counters.length; at += 16) counters.writeUInt32LE((start + at) / 16 + 1, at);
    const keystream = cipher.update(counters);
    for (let at = 0; at < part.length; at++) part[at] = (part[at] ?? 0) ^ (keystream[at] ?? 0);
  }
  return plain;
}
