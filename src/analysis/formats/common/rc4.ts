// RC4, as described in RFC 6229. Old PDF and Office encryption needs it, and OpenSSL 3 no longer offers it.

/** Encrypts or decrypts `data` from the start of the key stream, into a new buffer. */
export function rc4(key: Uint8Array, data: Uint8Array): Buffer {
  const state = new Uint8Array(256);
  for (let i = 0; i < 256; i++) state[i] = i;
  for (let i = 0, j = 0; i < 256; i++) {
    const held = state[i] as number;
    j = (j + held + (key[i % key.length] as number)) & 255;
    state[i] = state[j] as number;
    state[j] = held;
  }
  const output = Buffer.allocUnsafe(data.length);
  for (let at = 0, i = 0, j = 0; at < data.length; at++) {
    i = (i + 1) & 255;
    const first = state[i] as number;
    j = (j + first) & 255;
    const second = state[j] as number;
    state[i] = second;
    state[j] = first;
    output[at] = (data[at] as number) ^ (state[(first + second) & 255] as number);
  }
  return output;
}
