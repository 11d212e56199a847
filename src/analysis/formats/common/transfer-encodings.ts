// Transfer encodings: RFC 2045 sections 6.7 and 6.8, and RFC 3986 section 2.1.

const hexByte = (digits: string) => String.fromCharCode(Number.parseInt(digits, 16));

/** Some mailers pad every line, and Node stops at the first padding. */
export function decodeBase64(text: string): Buffer {
  const units = text.replace(/[^A-Za-z0-9+/=]+/g, "").split(/=+/);
  return Buffer.concat(units.map((unit) => Buffer.from(unit, "base64")));
}

export function decodeQuotedPrintable(text: string): Buffer {
  const decoded = text.replace(/=(?:([0-9a-f]{2})|[ \t]*(?:\r?\n|$))/gi, (_, digits?: string) =>
    digits ? hexByte(digits) : "",
  );
  return Buffer.from(decoded, "latin1");
}

export function decodePercent(text: string): Buffer {
  const raw = Buffer.from(text).toString("latin1");
  return Buffer.from(
    raw.replace(/%([0-9a-f]{2})/gi, (_, digits: string) => hexByte(digits)),
    "latin1",
  );
}
