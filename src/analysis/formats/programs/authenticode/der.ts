// ASN.1 as signatures store it: ITU-T X.690. Digests are taken over exact bytes, so every element keeps its own.
export const TAG = { sequence: 0x30, set: 0x31, utcTime: 0x17, context0: 0xa0, context1: 0xa1 };

const INDEFINITE_LENGTH = 0x80;
const MAX_CHILDREN = 256;
const MAX_DEPTH = 16;

export class Element {
  readonly tag: number;
  /** With its tag and length. */
  readonly bytes: Buffer;
  readonly content: Buffer;
  #children?: Element[];

  /** Reads the element at the start of `source`, and throws if it is cut short. */
  constructor(source: Buffer, depth = 0) {
    this.tag = source.readUInt8(0);
    const first = source.readUInt8(1);
    if (first === INDEFINITE_LENGTH) {
      if (depth > MAX_DEPTH) throw new Error("its elements are nested too deeply");
      let end = 2;
      while (source.readUInt16BE(end) !== 0) end += new Element(source.subarray(end), depth + 1).bytes.length;
      this.content = source.subarray(2, end);
      this.bytes = source.subarray(0, end + 2);
      return;
    }
    const start = first < 0x80 ? 2 : 2 + (first & 0x7f);
    const end = start + (first < 0x80 ? first : source.readUIntBE(2, start - 2));
    if (end > source.length) throw new Error("an element is cut short");
    this.content = source.subarray(start, end);
    this.bytes = source.subarray(0, end);
  }

  get children(): Element[] {
    if (this.#children) return this.#children;
    const children: Element[] = [];
    for (let at = 0; at < this.content.length; ) {
      if (children.length === MAX_CHILDREN) throw new Error("an element has too many parts");
      const child = new Element(this.content.subarray(at));
      children.push(child);
      at += child.bytes.length;
    }
    this.#children = children;
    return children;
  }

  /** The descendant that these positions lead to. A negative one counts from the end. */
  at(...path: number[]): Element {
    const found = path.reduce<Element | undefined>((element, index) => element?.children.at(index), this);
    if (!found) throw new Error("an element is missing");
    return found;
  }

  tagged(tag: number): Element | undefined {
    return this.children.find((child) => child.tag === tag);
  }

  /** An object identifier, in dotted form. */
  get oid(): string {
    const arcs: number[] = [];
    let arc = 0;
    for (const byte of this.content.subarray(0, 64)) {
      arc = arc * 128 + (byte & 0x7f);
      if (byte >= 0x80) continue;
      arcs.push(arc);
      arc = 0;
    }
    const [first = 0, ...rest] = arcs;
    const top = Math.min(2, Math.floor(first / 40));
    return [top, first - 40 * top, ...rest].join(".");
  }

  /** A UTCTime or GeneralizedTime, in epoch milliseconds. */
  get time(): number {
    const text = this.content.toString("latin1", 0, 32);
    const century = this.tag !== TAG.utcTime ? "" : text < "50" ? "20" : "19";
    const iso = (century + text).replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d(?:\.\d+)?)Z$/, "$1-$2-$3T$4:$5:$6Z");
    const time = iso.includes("T") ? Date.parse(iso) : Number.NaN;
    if (Number.isNaN(time)) throw new Error("a time is unreadable");
    return time;
  }
}
