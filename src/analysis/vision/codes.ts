// QR codes (ISO/IEC 18004), read by ZXing.
import type { ReadResult } from "zxing-wasm/reader";
import { lazily, packageFile } from "./libraries.ts";
import { type Box, heightened, portableGreymap, type Raster, scaled } from "./raster.ts";

/** The smallest QR code has this many modules a side. */
export const SMALLEST_CODE = 21;
const MAX_CODES = 64;
/** Up to this size, a picture's modules may be too narrow to be told apart unless it is enlarged. */
const SMALL_SIDE = 400;

export interface Code {
  text: string;
  box: Box;
}

const loadReader = lazily(async () => {
  const zxing = await import("zxing-wasm/reader");
  const wasmBinary = packageFile("zxing-wasm/reader/zxing_reader.wasm").buffer;
  await zxing.prepareZXingModule({ overrides: { wasmBinary }, fireImmediately: true });
  return zxing;
});

/** Codes at any angle, dark on light or light on dark. `isBlurred` says that one was seen but could not be read. */
export async function findCodes(raster: Raster): Promise<{ codes: Code[]; isBlurred: boolean }> {
  const codes = new Map<string, Code>();
  let isSeen = false;
  for await (const attempt of attempts(raster, () => isSeen)) {
    const results = await search(attempt);
    for (const result of results.filter(({ isValid }) => isValid)) {
      codes.set(result.text, { text: result.text, box: boxOf(result, attempt) });
    }
    isSeen ||= results.some((result) => result.isValid || isSquarish(result));
  }
  return { codes: [...codes.values()], isBlurred: isSeen && codes.size === 0 };
}

async function* attempts(raster: Raster, isSeen: () => boolean): AsyncGenerator<Raster> {
  yield raster;
  if (!isSeen()) yield heightened(raster);
  if (Math.max(raster.width, raster.height) <= SMALL_SIDE) yield await scaled(raster, 2);
}

async function search(raster: Raster): Promise<ReadResult[]> {
  const zxing = await loadReader();
  const options = { maxNumberOfSymbols: MAX_CODES, returnErrors: true, tryRotate: false, textMode: "Plain" } as const;
  return zxing.readBarcodes(portableGreymap(raster), { ...options, formats: ["QRCode"] });
}

/** Three marks in a diagram can pass for a code's corners, but seldom lie as those do. */
function isSquarish({ position: { topLeft, topRight, bottomRight, bottomLeft } }: ReadResult): boolean {
  const corners = [topLeft, topRight, bottomRight, bottomLeft];
  const sides = corners.map(({ x, y }, index) => {
    const next = corners[index + 1] ?? topLeft;
    return Math.hypot(next.x - x, next.y - y);
  });
  return Math.min(...sides) >= 0.75 * Math.max(...sides);
}

function boxOf({ position }: ReadResult, { width, height }: Raster): Box {
  const corners = [position.topLeft, position.topRight, position.bottomLeft, position.bottomRight];
  const [across, down] = [corners.map(({ x }) => x / width), corners.map(({ y }) => y / height)];
  return { left: Math.min(...across), top: Math.min(...down), right: Math.max(...across), bottom: Math.max(...down) };
}
