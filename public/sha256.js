// SHA-256: FIPS 180-4. The browser's own is missing on plain HTTP, and needs the whole file in memory.

const WHOLE_UP_TO = 64 * 1024 * 1024;
/** A multiple of the block's 64 bytes, and little enough work for the page to stay alive. */
const SLICE = 1024 * 1024;

const PRIMES = [];
for (let number = 2; PRIMES.length < 64; number++) if (PRIMES.every((prime) => number % prime)) PRIMES.push(number);
const fractionBits = (root) => (root % 1) * 2 ** 32;
const INITIAL = Int32Array.from(PRIMES.slice(0, 8), (prime) => fractionBits(Math.sqrt(prime)));
const ROUND_CONSTANTS = Int32Array.from(PRIMES, (prime) => fractionBits(Math.cbrt(prime)));

const rotate = (word, by) => (word >>> by) | (word << (32 - by));
const schedule = new Int32Array(64);

function absorbBlock(state, view, start) {
  for (let round = 0; round < 16; round++) schedule[round] = view.getInt32(start + 4 * round);
  for (let round = 16; round < 64; round++) {
    const early = schedule[round - 15];
    const late = schedule[round - 2];
    const sigma0 = rotate(early, 7) ^ rotate(early, 18) ^ (early >>> 3);
    const sigma1 = rotate(late, 17) ^ rotate(late, 19) ^ (late >>> 10);
    schedule[round] = schedule[round - 16] + sigma0 + schedule[round - 7] + sigma1;
  }
  let { 0: a, 1: b, 2: c, 3: d, 4: e, 5: f, 6: g, 7: h } = state;
  for (let round = 0; round < 64; round++) {
    const sum1 = rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25);
    const sum0 = rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22);
    const first = (h + sum1 + ((e & f) ^ (~e & g)) + ROUND_CONSTANTS[round] + schedule[round]) | 0;
    const second = (sum0 + ((a & b) ^ (a & c) ^ (b & c))) | 0;
    h = g;
    g = f;
    f = e;
    e = (d + first) | 0;
    d = c;
    c = b;
    b = a;
    a = (first + second) | 0;
  }
  const words = [a, b, c, d, e, f, g, h];
  for (let index = 0; index < 8; index++) state[index] += words[index];
}

/** The last slice, with a one bit, zeros and the whole length in bits after it. */
function padded(last, size) {
  const bytes = new Uint8Array(Math.ceil((last.byteLength + 9) / 64) * 64);
  bytes.set(new Uint8Array(last));
  bytes[last.byteLength] = 0x80;
  new DataView(bytes.buffer).setBigUint64(bytes.length - 8, BigInt(size) * 8n);
  return bytes.buffer;
}

const hex = (numbers, width) => Array.from(numbers, (each) => (each >>> 0).toString(16).padStart(width, "0")).join("");

export async function sha256InSlices(blob, onProgress) {
  const state = INITIAL.slice();
  for (let start = 0; start <= blob.size; start += SLICE) {
    const slice = await blob.slice(start, start + SLICE).arrayBuffer();
    const view = new DataView(slice.byteLength < SLICE ? padded(slice, blob.size) : slice);
    for (let at = 0; at < view.byteLength; at += 64) absorbBlock(state, view, at);
    onProgress?.({ loaded: start + slice.byteLength, total: blob.size });
  }
  return hex(state, 8);
}

export async function sha256(blob, onProgress) {
  if (!crypto.subtle || blob.size > WHOLE_UP_TO) return sha256InSlices(blob, onProgress);
  return hex(new Uint8Array(await crypto.subtle.digest("SHA-256", await blob.arrayBuffer())), 2);
}
