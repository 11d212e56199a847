// Rich Text Format 1.9.1, read as leniently as Word reads it.
import type { Sample } from "../../sample.ts";

const CONTROL = /\\(?:([a-zA-Z]{1,254})(-?\d+)? ?|'(..)|(.))/sy;
const SPECIAL = /[\\{}]/g;
const MAX_DEPTH = 100_000;
const KEPT_TEXT = new Set(["fldinst", "template", "objclass", "title", "subject", "author", "operator", "company"]);
/** Destinations that need no `\*`, whose text is not that of the group around them. */
const SKIPPED =
  /^(fonttbl|colortbl|stylesheet|info|comment|doccomm|keywords|footnote|(header|footer)[lrf]?|result|fldrslt|obj(name|alias|sect|time|ect)|(creat|rev|prin|bup)tim|bkmk(start|end)|xe|tc|txe|rxe|pn(text|txta|txtb)|private|list(text|name)|s[nv])$/;

export interface Rtf {
  /** The decoded data of each object. */
  objects: Buffer[];
  pictures: Buffer[];
  texts: { destination: string; text: string }[];
  updatesObjects: boolean;
  /** Where the outermost group closes; undefined if it never does. */
  end?: number;
}

interface Destination {
  text(text: string): void;
  binary(bytes: Buffer): void;
  escaped(hex: string): void;
  unicode?(code: number, standInCount: number): void;
}

export const isRtf = (file: Sample): boolean => /^(\xef\xbb\xbf)?\s*\{\\rt/.test(file.bytes.toString("latin1", 0, 64));

export function readRtf({ bytes }: Sample): Rtf {
  const source = bytes.toString("latin1");
  const objects: ObjectData[] = [];
  const pictures: ObjectData[] = [];
  const rtf: Rtf = { objects: [], pictures: [], texts: [], updatesObjects: false };
  const outer: (Destination | undefined)[] = [];
  let destination: Destination | undefined;
  let isOptional = false;
  let standInCount = 1;

  function controlWord(word: string, parameter: number): void {
    if (word === "objupdate") rtf.updatesObjects = true;
    if (word === "uc") standInCount = parameter || 0;
    if (word === "objdata") {
      objects.push(new ObjectData());
      destination = objects.at(-1);
    } else if (word === "pict" && (!destination || outer.at(-1) === destination)) {
      pictures.push(new ObjectData());
      destination = pictures.at(-1);
    } else if (KEPT_TEXT.has(word)) {
      destination = keptText(rtf, word);
    } else if (destination && (isOptional || SKIPPED.test(word))) {
      // Only a group of its own can be skipped: in the object's group, the data goes on after the word.
      if (outer.at(-1) === destination) destination = undefined;
    } else if (word === "u") {
      destination?.unicode?.(parameter, standInCount);
    }
  }

  for (let at = 0; at < source.length; ) {
    SPECIAL.lastIndex = at;
    const next = SPECIAL.exec(source)?.index ?? source.length;
    if (next > at) destination?.text(source.slice(at, next));
    at = next + 1;
    if (source[next] === "{") {
      if (outer.push(destination) > MAX_DEPTH) throw new Error("its groups are nested too deeply");
    } else if (source[next] === "}") {
      destination = outer.pop();
      if (outer.length === 0) rtf.end ??= at;
    } else {
      CONTROL.lastIndex = next;
      const [whole = "\\", word, parameter, hex, symbol] = CONTROL.exec(source) ?? [];
      at = next + whole.length;
      if (word === "bin") {
        const length = Math.max(0, Number(parameter ?? 0));
        destination?.binary(bytes.subarray(at, at + length));
        at += length;
      } else if (word) controlWord(word, Number(parameter));
      else if (hex) destination?.escaped(hex);
      else if (symbol && "\\{}".includes(symbol)) destination?.text(symbol);
      isOptional = symbol === "*";
    }
  }
  const finish = (data: ObjectData) => data.finish();
  return { ...rtf, objects: objects.map(finish), pictures: pictures.map(finish) };
}

function keptText(rtf: Rtf, destination: string): Destination {
  const kept = { destination, text: "" };
  rtf.texts.push(kept);
  // A Unicode character is followed by a stand-in for older readers.
  let standIns = 0;
  const text = (more: string) => {
    const characters = more.replace(/[\r\n]/g, "");
    kept.text += characters.slice(standIns);
    standIns = Math.max(0, standIns - characters.length);
  };
  return {
    text,
    binary: (bytes) => text(bytes.toString("latin1")),
    escaped: (hex) => text(Buffer.from(hex, "hex").toString("latin1")),
    unicode(code, standInCount) {
      kept.text += String.fromCharCode(code);
      standIns = standInCount;
    },
  };
}

/** Hex digits among which anything else is ignored, mixed with raw bytes. */
class ObjectData implements Destination {
  readonly #pieces: Buffer[] = [];
  #halfByte = "";

  text(text: string): void {
    const digits = this.#halfByte + text.replace(/[^\da-f]+/gi, "");
    if (digits.length > 1) this.#pieces.push(Buffer.from(digits, "hex"));
    this.#halfByte = digits.length % 2 ? digits.slice(-1) : "";
  }

  binary(bytes: Buffer): void {
    this.#pieces.push(bytes);
  }

  /** Word drops the escaped character, and with it a digit that was waiting for its pair. */
  escaped(): void {
    this.#halfByte = "";
  }

  finish(): Buffer {
    return Buffer.concat(this.#pieces);
  }
}
