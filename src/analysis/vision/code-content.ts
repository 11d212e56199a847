// What a phone makes of a QR code's text: ZXing's "Barcode Contents".
import { parse } from "tldts";
import { linksInProse } from "../links/prose.ts";

const BOOKMARK = /^(?:URL(?:TO)?:(?:[^:]*:(?=https?:))?|MEBKM:.*?URL:)([^;]+)/is;
const WHOLE_ADDRESS = /^(?:https?|ftp):\S+$/i;
const BARE_ADDRESS = /^[\p{L}\p{N}-]+(?:\.[\p{L}\p{N}-]+)+(?::\d+)?(?:[/?#]\S*)?$/u;
const RESERVED_SUFFIX = /^(?:example|test|invalid)$/;

/** The addresses that a phone offers to open. */
export function linksInCode(content: string): string[] {
  // Phones' own formats put a backslash before a colon.
  const text = content.trim().replaceAll("\\:", ":");
  const address = BOOKMARK.exec(text)?.[1]?.trim() ?? text;
  if (WHOLE_ADDRESS.test(address)) return [address];
  if (BARE_ADDRESS.test(address)) {
    const { isIcann, isIp, publicSuffix } = parse(address);
    return isIcann || isIp || RESERVED_SUFFIX.test(publicSuffix ?? "") ? [`http://${address}`] : [];
  }
  return linksInProse(/^(?:MECARD|MATMSG|BIZCARD):/i.test(text) ? text.replaceAll(";", " ") : text).map(
    ({ url }) => url,
  );
}

/** A report is seen by more people than the file is, so it leaves out a network's or an authenticator's secret. */
export const shownContent = (content: string): string =>
  content
    .replace(/^(WIFI:(?:.*;)?P:)(?:\\.|[^;\\])*/is, "$1…")
    .replace(/^(otpauth(?:-migration)?:.*?[?&](?:secret|data)=)[^&]*/is, "$1…");
