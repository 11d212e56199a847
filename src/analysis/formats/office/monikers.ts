// URL monikers, which hold the address of a hyperlink or of a linked object: [MS-OSHARED] 2.3.7.6.
import { untilZero } from "../../containers/cursor.ts";

const URL_MONIKER = Buffer.from("e0c9ea79f9bace118c8200aa004ba90b", "hex");
const LONGEST = 8192;

export function urlMonikers(bytes: Buffer): string[] {
  const targets: string[] = [];
  for (let at = bytes.indexOf(URL_MONIKER); at >= 0 && at + 20 <= bytes.length; ) {
    const length = Math.min(bytes.readUInt32LE(at + 16), LONGEST);
    const target = untilZero(bytes.toString("utf16le", at + 20, at + 20 + length));
    targets.push(target);
    at = bytes.indexOf(URL_MONIKER, at + 20 + 2 * target.length);
  }
  return targets;
}
