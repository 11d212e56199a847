// URL monikers, which hold the address of a hyperlink or of a linked object: [MS-OSHARED] 2.3.7.6.

const URL_MONIKER = Buffer.from("e0c9ea79f9bace118c8200aa004ba90b", "hex");

export function urlMonikers(bytes: Buffer): string[] {
  const targets: string[] = [];
  for (let at = bytes.indexOf(URL_MONIKER); at >= 0 && at + 20 <= bytes.length; ) {
    const limit = Math.min(at + 20 + bytes.readUInt32LE(at + 16), bytes.length);
    let end = at + 20;
    while (end + 2 <= limit && bytes.readUInt16LE(end) !== 0) end += 2;
    const target = bytes.toString("utf16le", at + 20, end);
    targets.push(target);
    at = bytes.indexOf(URL_MONIKER, at + 20 + 2 * target.length);
  }
  return targets;
}
