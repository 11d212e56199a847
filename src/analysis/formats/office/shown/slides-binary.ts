// The text of a PowerPoint 97 to 2003 file, without its arrangement: [MS-PPT] 2.4.14, 2.5.1 and 2.9.
import { element, type Section } from "../../../layout.ts";
import type { Allowance } from "./tree.ts";

const [SLIDE, NOTES, MASTER, HANDOUT, SLIDE_LIST, SLIDE_ENTRY] = [0x3ee, 0x3f0, 0x3f8, 0xfc9, 0xff0, 0x3f3];
const [WIDE_TEXT, NARROW_TEXT] = [0xfa0, 0xfa8];
const CONTAINER = 0xf;

/** Titles and outlines are in one list, and other text boxes with their slide. Both are taken to be in order. */
export function binarySlideSections(stream: Buffer, allowance: Allowance): Section[] {
  const slides: string[][] = [];
  let [listed, drawn, current] = [0, 0, -1];
  for (let at = 0; at + 8 <= stream.length && !allowance.isCut; ) {
    const [head, type, size] = [stream.readUInt16LE(at), stream.readUInt16LE(at + 2), stream.readUInt32LE(at + 4)];
    const isPassed = [NOTES, MASTER, HANDOUT].includes(type) || (type === SLIDE_LIST && head >> 4 !== 0);
    if (type === SLIDE_LIST) listed = 0;
    if (type === SLIDE_ENTRY || type === SLIDE) current = type === SLIDE ? drawn++ : listed++;
    if ((type === WIDE_TEXT || type === NARROW_TEXT) && current >= 0) {
      const end = at + 8 + Math.min(size, 2 * allowance.lettersLeft + 2);
      const text = stream.toString(type === WIDE_TEXT ? "utf16le" : "latin1", at + 8, end);
      allowance.spend(text.length);
      slides[current] ??= [];
      slides[current]?.push(text);
    }
    at += 8 + ((head & CONTAINER) === CONTAINER && !isPassed ? 0 : size);
  }
  return slides.flatMap((texts, index) => {
    const lines = [...new Set(texts)].flatMap((text) => text.split(/[\r\v]/));
    const content = element(
      "block",
      lines.map((line, at) => element(at === 0 ? "heading" : "paragraph", [line])),
    );
    return [{ kind: "slide", title: `Slide ${index + 1}`, content }];
  });
}
