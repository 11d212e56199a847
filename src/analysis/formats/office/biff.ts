// The records of an Excel 5 to 2003 workbook stream: [MS-XLS] 2.1.4.
export const BOF = 0x809;
export const BOUND_SHEET = 0x85;
export const FILE_PASS = 0x2f;
const EOF = 0x0a;

interface BiffRecord {
  type: number;
  /** Where the data begins in the stream. */
  at: number;
  data: Buffer;
}

export function* biffRecords(stream: Buffer): Iterable<BiffRecord> {
  let open = 0;
  for (let at = 4; at <= stream.length; ) {
    const type = stream.readUInt16LE(at - 4);
    const end = at + stream.readUInt16LE(at - 2);
    if (end > stream.length) break;
    if (type === BOF) open++;
    // Writers leave padding and stale bytes after the last sheet.
    if (open > 0) yield { type, at, data: stream.subarray(at, end) };
    if (type === EOF && open > 0) open--;
    at = end + 4;
  }
  if (open > 0) throw new Error("the workbook ends in the middle of a sheet");
}

/** How the workbook is encrypted, if it is. The record precedes the list of sheets. */
export function filePassOf(stream: Buffer): BiffRecord | undefined {
  for (const record of biffRecords(stream)) {
    if (record.type === FILE_PASS) return record;
    if (record.type === BOUND_SHEET) break;
  }
  return undefined;
}
