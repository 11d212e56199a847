// Sector chains of a compound file: [MS-CFB] 2.2 to 2.5.
const LAST_REGULAR_SECTOR = 0xfffffffa;
const HEADER_TABLE_ENTRIES = 109;

/** Equal slices of some bytes, and the table that links each slice to the next. */
export class Sectors {
  readonly #bytes: Buffer;
  readonly #size: number;
  readonly #table: Buffer;

  constructor(bytes: Buffer, size: number, table: Buffer) {
    this.#bytes = bytes;
    this.#size = size;
    this.#table = table;
  }

  /** Exactly `length` bytes from the chain that begins at `first`, or without a length the whole chain. */
  read(first: number, length?: number): Buffer {
    const bytes = this.readAvailable(first, length);
    if (length !== undefined && bytes.length < length) throw new Error("a stream is cut short");
    return bytes;
  }

  readAvailable(first: number, length = Number.POSITIVE_INFINITY): Buffer {
    const pieces: Buffer[] = [];
    const seen = new Set<number>();
    let missing = length;
    for (let sector = first; missing > 0 && sector <= LAST_REGULAR_SECTOR; sector = this.#next(sector)) {
      if (seen.has(sector)) throw new Error("a chain of sectors runs in a circle");
      seen.add(sector);
      const wanted = Math.min(this.#size, missing);
      const piece = this.#bytes.subarray(sector * this.#size, sector * this.#size + wanted);
      pieces.push(piece);
      missing -= piece.length;
      if (piece.length < wanted) break;
    }
    return Buffer.concat(pieces);
  }

  /** Up to the end of the last sector that a chain leads to. Some writers mark no sector as free. */
  usedBytes(): number {
    const last = numbers(this.#table).reduce(
      (most, next) => (next <= LAST_REGULAR_SECTOR ? Math.max(most, next) : most),
      0,
    );
    return (last + 1) * this.#size;
  }

  #next(sector: number): number {
    return sector * 4 + 4 <= this.#table.length ? this.#table.readUInt32LE(sector * 4) : LAST_REGULAR_SECTOR + 1;
  }
}

export function mainSectors(file: Buffer): Sectors {
  if (file.length < 512) throw new Error("the header is cut short");
  const shift = file.readUInt16LE(30);
  if (shift !== 9 && shift !== 12) throw new Error("the sector size is not valid");
  const size = 1 << shift;
  const body = file.subarray(size);
  const sector = (index: number) => body.subarray(index * size, (index + 1) * size);
  // However many table sectors the header claims, these are enough to describe the whole file.
  const needed = Math.ceil(body.length / size / (size / 4));
  const places = numbers(file.subarray(76, 76 + 4 * HEADER_TABLE_ENTRIES));
  for (let next = file.readUInt32LE(68); places.length < needed && sector(next).length === size; ) {
    const more = numbers(sector(next));
    next = more.pop() ?? 0;
    places.push(...more);
  }
  const table = Buffer.alloc(needed * size, 0xff);
  for (const [index, place] of places.slice(0, needed).entries()) sector(place).copy(table, index * size);
  return new Sectors(body, size, table);
}

function numbers(bytes: Buffer): number[] {
  return Array.from({ length: bytes.length >> 2 }, (_, index) => bytes.readUInt32LE(index * 4));
}
