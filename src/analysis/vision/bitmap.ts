// Windows bitmaps, which browsers and mail programs show but libvips does not read: [MS-WMF] 2.2.2.9.

const FILE_HEADER = 14;
const CORE_HEADER = 12;
const [PLAIN, RUNS_OF_8, RUNS_OF_4, BIT_FIELDS] = [0, 1, 2, 3];

export function bitmapSize(bytes: Buffer): { width: number; height: number } {
  if (bytes.readUInt32LE(FILE_HEADER) === CORE_HEADER) {
    return { width: bytes.readUInt16LE(18), height: bytes.readUInt16LE(20) };
  }
  return { width: bytes.readUInt32LE(18), height: Math.abs(bytes.readInt32LE(22)) };
}

/** Red, green and blue for each pixel, from the top. Check `bitmapSize` first. */
export function bitmapPixels(bytes: Buffer): Buffer {
  const { width, height } = bitmapSize(bytes);
  const header = bytes.readUInt32LE(FILE_HEADER);
  const isCore = header === CORE_HEADER;
  const bits = bytes.readUInt16LE(isCore ? 24 : 28);
  const method = isCore ? PLAIN : bytes.readUInt32LE(30);
  if (![1, 2, 4, 8, 16, 24, 32].includes(bits) || method > BIT_FIELDS) throw new Error("an unknown kind of bitmap");
  const isTopDown = !isCore && bytes.readInt32LE(22) < 0;
  const usualMasks = bits === 16 ? [0x7c00, 0x3e0, 0x1f] : [0xff0000, 0xff00, 0xff];
  const masks = method === BIT_FIELDS ? [54, 58, 62].map((at) => bytes.readUInt32LE(at)) : usualMasks;
  const pixels = Buffer.alloc(width * height * 3);
  const put = (x: number, y: number, value: number) => {
    if (x >= width || y >= height) return;
    const at = ((isTopDown ? y : height - 1 - y) * width + x) * 3;
    const entry = FILE_HEADER + header + value * (isCore ? 3 : 4);
    for (let channel = 0; channel < 3; channel++) {
      const mask = masks[channel] as number;
      pixels[at + channel] = bits <= 8 ? (bytes[entry + 2 - channel] ?? 0) : (((value & mask) >>> 0) * 255) / mask;
    }
  };
  const data = bytes.subarray(bytes.readUInt32LE(10));
  if (method === RUNS_OF_8 || method === RUNS_OF_4) {
    readRuns(data, bits, put);
    return pixels;
  }
  const stride = Math.ceil((width * bits) / 32) * 4;
  for (let y = 0; y < height && (y + 1) * stride <= data.length; y++) {
    for (let x = 0; x < width; x++) put(x, y, valueAt(data, y * stride, x, bits));
  }
  return pixels;
}

function valueAt(data: Buffer, start: number, index: number, bits: number): number {
  const at = start + Math.floor((index * bits) / 8);
  if (bits > 8) return data.readUIntLE(at, bits / 8);
  return ((data[at] ?? 0) >> (8 - bits - ((index * bits) % 8))) & ((1 << bits) - 1);
}

function readRuns(data: Buffer, bits: number, put: (x: number, y: number, value: number) => void): void {
  for (let at = 0, x = 0, y = 0; at + 2 <= data.length; at += 2) {
    const [count, code] = [data.readUInt8(at), data.readUInt8(at + 1)];
    if (count > 0) {
      for (let index = 0; index < count; index++) put(x++, y, valueAt(data, at + 1, index % (8 / bits), bits));
    } else if (code === 0) {
      [x, y] = [0, y + 1];
    } else if (code === 1) {
      return;
    } else if (code === 2) {
      at += 2;
      [x, y] = [x + (data[at] ?? 0), y + (data[at + 1] ?? 0)];
    } else {
      for (let index = 0; index < code; index++) put(x++, y, valueAt(data, at + 2, index, bits));
      at += Math.ceil((code * bits) / 16) * 2;
    }
  }
}
