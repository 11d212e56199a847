// Android's compiled XML: the Android Open Source Project's ResourceTypes.h.
import { Fields } from "./fields.ts";

export interface XmlElement {
  name: string;
  attributes: Map<string, string | number>;
}

const CHUNK = { strings: 0x1, element: 0x102, attributeIds: 0x180 };
const UTF8 = 0x100;
const STRING_VALUE = 3;
const MAX_STRING = 256;
/** Android goes by these numbers, so an app can blank or falsify the names that go with them. */
const ATTRIBUTE_NAMES = new Map([
  [0x1010003, "name"],
  [0x1010006, "permission"],
  [0x101020c, "minSdkVersion"],
  [0x101021c, "versionName"],
  [0x1010270, "targetSdkVersion"],
]);

function stringIn(fields: Fields, pool: number, index: number): string {
  if (index >= fields.u32(pool + 8)) return "";
  let at = pool + fields.u32(pool + 20) + fields.u32(pool + fields.u16(pool + 2) + 4 * index);
  const unit = fields.u32(pool + 16) & UTF8 ? 1 : 2;
  const readLength = () => {
    const isLong = fields.number(at, unit) >= 2 ** (8 * unit - 1);
    at += isLong ? 2 * unit : unit;
    return isLong
      ? (fields.number(at - 2 * unit, unit) & 0x7f) * 256 ** unit + fields.number(at - unit, unit)
      : fields.number(at - unit, unit);
  };
  // UTF-8 states the length twice: in characters, then in bytes.
  if (unit === 1) readLength();
  const length = Math.min(readLength(), MAX_STRING);
  return fields.slice(at, length * unit).toString(unit === 1 ? "utf8" : "utf16le");
}

/** Every element, in document order. */
export function elementsOf(bytes: Buffer): XmlElement[] {
  const fields = new Fields(bytes);
  const elements: XmlElement[] = [];
  let pool: number | undefined;
  let ids = new Fields(Buffer.alloc(0));
  const stringAt = (at: number) => (pool === undefined ? "" : stringIn(fields, pool, fields.u32(at)));
  for (let at = fields.u16(2); at < fields.u32(4); at += fields.u32(at + 4)) {
    const [type, body, size] = [fields.u16(at), at + fields.u16(at + 2), fields.u32(at + 4)];
    if (size < 8 || at + size > bytes.length) throw new Error("its manifest is damaged");
    if (type === CHUNK.strings) pool ??= at;
    if (type === CHUNK.attributeIds) ids = new Fields(bytes.subarray(body, at + size));
    if (type !== CHUNK.element) continue;
    const count = Math.min(fields.u16(body + 12), size / 20);
    const attributes = fields
      .rows(body + fields.u16(body + 8), count, Math.max(20, fields.u16(body + 10)))
      .map((row) => {
        const name = ATTRIBUTE_NAMES.get(ids.u32(4 * fields.u32(row + 4))) ?? stringAt(row + 4);
        return [name, bytes[row + 15] === STRING_VALUE ? stringAt(row + 16) : fields.u32(row + 16)] as const;
      });
    elements.push({ name: stringAt(body + 4), attributes: new Map(attributes) });
  }
  return elements;
}
