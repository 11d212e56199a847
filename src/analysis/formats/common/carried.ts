/** Programs, archives and documents, by enough of their headers that pixels or text do not pass for one. */
const MAGICS = [
  "\x7fELF\x01",
  "\x7fELF\x02",
  "\xcf\xfa\xed\xfe",
  "PK\x03\x04",
  "\x1f\x8b\x08",
  "Rar!\x1a\x07",
  "7z\xbc\xaf",
  "MSCF\0",
  "%PDF-",
  "\xd0\xcf\x11\xe0",
  "{\\rt",
  "L\0\0\0\x01\x14\x02",
];
/** A Windows program's pointer to its header is small, and Flash states a version. */
const PATTERNS = /^(?:MZ.{60}\0\0|[FCZ]WS[^ -~].{3}\0)/s;

/** Whether data that a document or a program carries is a file in its own right. */
export function startsLikeFile(bytes: Buffer): boolean {
  const head = bytes.toString("latin1", 0, 64);
  return MAGICS.some((magic) => head.startsWith(magic)) || PATTERNS.test(head);
}
