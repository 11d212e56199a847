// Lists as people paste them: out of a mail, a ticket, a chat or a spreadsheet.
import { isIP } from "node:net";
import { parse } from "tldts";
import { InvalidUrl, parseUrl, refang } from "../analysis/url/parse.ts";

/** Quoting, bullets, numbering and tick boxes. A number needs a space after it, or `1.example.com` would lose a label. */
const MARKERS =
  /^(?:\s*(?:>|[•◦▪‣·●○■\uf0a7\uf0b7]|[-*+–—]\s|\(?(?:\d{1,4}|[a-z])[.)]\s|\d{1,4}[.)](?=h..ps?[:[])|\[[ x]\]\s))+/i;
const LONGEST_ROW = 65_536;
const SCHEME = /^[<("'“‘«`[]*https?:/i;
/** Tabs part a spreadsheet's cells, and bars with room around them a Markdown table's. */
const BETWEEN_CELLS = /\t|(?:^| )\|(?: |$)/;
const BEFORE_SCHEME = /(?<=\s)(?=[<("'“‘«`]?h(?:tt|xx)ps?[:[])/i;

export const withoutListMarker = (line: string): string => line.replace(MARKERS, "").trim();

/** Dates, amounts and most file names also parse as hosts, so a cell without a scheme needs a real ending. */
function isAddress(cell: string): boolean {
  const plain = refang(cell);
  if (SCHEME.test(plain)) return true;
  try {
    const { host } = parseUrl(cell);
    if (isIP(host.replace(/^\[|\]$/g, ""))) return plain.includes(host);
    return parse(host).isIcann === true || /\.(?:test|example)$/.test(host);
  } catch (error) {
    if (error instanceof InvalidUrl) return false;
    throw error;
  }
}

/** The addresses on one line. If it holds none, the line comes back whole, for the parser to say what is wrong. */
export function addressesOn(line: string): string[] {
  if (line.length > LONGEST_ROW) return [line];
  const text = withoutListMarker(line);
  const cells = text
    .split(BETWEEN_CELLS)
    .flatMap((cell) => cell.split(BEFORE_SCHEME))
    .map((cell) => cell.trim())
    .filter(Boolean);
  // A tab inside the scheme is a disguise, not a cell's end.
  const isDisguised = !cells.some((cell) => SCHEME.test(cell)) && SCHEME.test(text.replaceAll("\t", ""));
  if (isDisguised) return [text];
  if (cells.length < 2) return [cells[0] ?? line];
  const addresses = cells.map((cell) => cell.replace(/[,;]$/, "")).filter(isAddress);
  if (addresses.length > 0) return [...new Set(addresses)];
  return [cells.join(" ")];
}
