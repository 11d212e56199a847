// Who a program's Authenticode signature names: RFC 2315, SignedData. Nothing here checks that it is valid.
import { Fields } from "../fields.ts";
import type { Image } from "./image.ts";

interface Element {
  tag: number;
  content: Buffer;
}

const SIGNED_DATA = 2;
const CONTEXT_0 = 0xa0;
const BMP_STRING = 0x1e;
const COMMON_NAME = "550403";
const ORGANIZATION = "55040a";
const MAX_ELEMENTS = 64;

/** The DER elements directly inside another. */
function inside(parent: Pick<Element, "content"> | undefined): Element[] {
  const fields = new Fields(parent?.content ?? Buffer.alloc(0), true);
  const elements: Element[] = [];
  for (let at = 0; at + 2 <= fields.bytes.length && elements.length < MAX_ELEMENTS; ) {
    const first = fields.number(at + 1, 1);
    const lengthBytes = first < 0x80 ? 0 : first & 7;
    const length = first < 0x80 ? first : fields.number(at + 2, lengthBytes);
    elements.push({ tag: fields.number(at, 1), content: fields.slice(at + 2 + lengthBytes, length) });
    at += 2 + lengthBytes + length;
  }
  return elements;
}

function readableName(name: Element | undefined): string | undefined {
  const attributes = inside(name).map((set) => inside(inside(set)[0]));
  const find = (id: string) => attributes.find(([type]) => type?.content.toString("hex") === id)?.[1];
  const value = find(COMMON_NAME) ?? find(ORGANIZATION);
  return (
    value && new TextDecoder(value.tag === BMP_STRING ? "utf-16be" : "utf-8").decode(value.content.subarray(0, 256))
  );
}

const areEqual = (a: Element | undefined, b: Element | undefined) => a && b && a.content.equals(b.content);

export function signatureOf(
  image: Image,
): { claimedSigner?: string; claimedIssuer?: string; verified: false } | undefined {
  // This one directory holds an offset in the file, not an address.
  const { address, size } = image.directory("certificates");
  if (address === 0 || size <= 8 || image.u16(address + 6) !== SIGNED_DATA) return undefined;
  const [contentInfo] = inside({ content: image.slice(address + 8, size - 8) });
  const signedData = inside(inside(inside(contentInfo)[1])[0]);
  const [issuer, serial] = inside(inside(inside(signedData.at(-1))[0])[1]);
  const certificate = inside(signedData.find(({ tag }) => tag === CONTEXT_0))
    .map((whole) => inside(inside(whole)[0]).filter(({ tag }) => tag !== CONTEXT_0))
    .find((fields) => areEqual(fields[0], serial) && areEqual(fields[2], issuer));
  return { claimedSigner: readableName(certificate?.[4]), claimedIssuer: readableName(issuer), verified: false };
}
