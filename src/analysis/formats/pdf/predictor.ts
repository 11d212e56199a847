// The TIFF and PNG predictors of the Flate and LZW filters: ISO 32000-2, 7.4.4.4.

const TIFF = 2;
const FIRST_PNG = 10;

/** Works in place. */
export function undoPredictor(bytes: Buffer, parameter: (name: string, fallback: number) => number): Buffer {
  const predictor = parameter("Predictor", 1);
  if (predictor !== TIFF && predictor < FIRST_PNG) return bytes;
  const positive = (name: string, fallback: number) => Math.max(1, Math.floor(parameter(name, fallback)));
  const colors = positive("Colors", 1);
  const bits = Math.min(16, positive("BitsPerComponent", 8));
  const rowLength = Math.ceil((colors * bits * positive("Columns", 1)) / 8);
  if (predictor !== TIFF) return undoPng(bytes, rowLength, Math.ceil((colors * bits) / 8));
  for (let row = 0; row < bytes.length; row += rowLength) undoTiff(bytes.subarray(row, row + rowLength), colors, bits);
  return bytes;
}

function undoTiff(row: Buffer, colors: number, bits: number): void {
  const mask = (1 << bits) - 1;
  const shift = (sample: number) => 8 - bits - ((sample * bits) % 8);
  const byteOf = (sample: number) => Math.floor((sample * bits) / 8);
  const read = (sample: number) =>
    bits === 16 ? row.readUInt16BE(2 * sample) : ((row[byteOf(sample)] as number) >> shift(sample)) & mask;
  for (let sample = colors; (sample + 1) * bits <= row.length * 8; sample++) {
    const sum = (read(sample) + read(sample - colors)) & mask;
    if (bits === 16) row.writeUInt16BE(sum, 2 * sample);
    else row[byteOf(sample)] = (row[byteOf(sample)] as number) ^ ((read(sample) ^ sum) << shift(sample));
  }
}

function undoPng(bytes: Buffer, rowLength: number, pixel: number): Buffer {
  let to = 0;
  for (let from = 0; from < bytes.length; ) {
    const kind = bytes[from++];
    const hasAbove = to > 0;
    for (let column = 0; column < rowLength && from < bytes.length; column++, to++) {
      const left = column >= pixel ? (bytes[to - pixel] as number) : 0;
      const above = hasAbove ? (bytes[to - rowLength] as number) : 0;
      let guess = 0;
      if (kind === 1) guess = left;
      else if (kind === 2) guess = above;
      else if (kind === 3) guess = (left + above) >> 1;
      else if (kind === 4)
        guess = paeth(left, above, hasAbove && column >= pixel ? (bytes[to - rowLength - pixel] as number) : 0);
      bytes[to] = (bytes[from++] as number) + guess;
    }
  }
  return bytes.subarray(0, to);
}

function paeth(left: number, above: number, corner: number): number {
  const fromLeft = Math.abs(above - corner);
  const fromAbove = Math.abs(left - corner);
  const fromCorner = Math.abs(left + above - 2 * corner);
  if (fromLeft <= fromAbove && fromLeft <= fromCorner) return left;
  return fromAbove <= fromCorner ? above : corner;
}
