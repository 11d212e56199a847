// The OLE 1 wrapper of an embedded or linked object: [MS-OLEDS] 2.2.4 to 2.2.6.
import { Cursor, untilZero } from "../../containers/cursor.ts";

const LINKED = 1;
const EMBEDDED = 2;

export interface Wrapper {
  className: string;
  /** What a linked object points to. */
  target?: string;
  native: Buffer;
  isCut: boolean;
}

/** Undefined for data that has no wrapper. */
export function readWrapper(data: Buffer): Wrapper | undefined {
  const format = data.length >= 8 ? data.readUInt32LE(4) : undefined;
  if (format !== LINKED && format !== EMBEDDED) return undefined;
  const cursor = new Cursor(data, 8);
  const text = () => untilZero(cursor.sized().toString("latin1"));
  const className = text();
  const topic = format === LINKED && cursor.left === 0 ? "" : text();
  if (format === LINKED) return { className, target: topic, native: Buffer.alloc(0), isCut: false };
  text();
  const length = cursor.uint(4);
  return { className, isCut: length > cursor.left, native: cursor.take(Math.min(length, cursor.left)) };
}
