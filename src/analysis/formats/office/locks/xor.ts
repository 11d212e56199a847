// XOR obfuscation: [MS-OFFCRYPTO] 2.3.7.
import { tryPasswords } from "./candidates.ts";

const PADDING = Buffer.from("bbffffbaffffb98000be0f00bf0f00", "hex");

export const rotateLeft = (byte: number, bits: number): number => ((byte << bits) | (byte >> (8 - bits))) & 0xff;

/** The 16 bytes that are repeated over the file, from the password that gives this key and verifier. */
export function findXorPad(key: number, verifier: number, passwords: readonly string[]): number[] {
  return tryPasswords(passwords, 1, (password) => {
    const units = [...password.slice(0, 15)].map((character) => character.charCodeAt(0));
    const bytes = units.map((unit) => unit & 0xff || unit >> 8);
    if (verifierOf(bytes) !== verifier || keyOf(bytes) !== key) return undefined;
    return [...bytes, ...PADDING]
      .slice(0, 16)
      .map((byte, at) => rotateLeft(byte ^ ((key >> (8 * (at & 1))) & 0xff), 7));
  });
}

function verifierOf(bytes: number[]): number {
  return [bytes.length, ...bytes].reduceRight((sum, byte) => (((sum << 1) & 0x7fff) | (sum >> 14)) ^ byte, 0) ^ 0xce4b;
}

/** The specification's two tables are successive states of this shift register. */
function keyOf(bytes: number[]): number {
  const step = (state: number) => ((state << 1) & 0xffff) ^ (state & 0x8000 ? 0x1021 : 0);
  let key = 0;
  let weight = 0x8000;
  let initial = 0xffff;
  for (const byte of bytes.toReversed()) {
    for (let bit = 0; bit < 8; bit++) {
      weight = step(weight);
      initial = step(initial);
      if (((byte & 0x7f) >> bit) & 1) key ^= weight;
    }
  }
  return key ^ initial;
}
