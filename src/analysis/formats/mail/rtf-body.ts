// Outlook's rich text bodies: [MS-OXRTFCP] for the compression, [MS-OXRTFEX] for HTML wrapped in RTF.
import { bodyPart, type Part } from "./message.ts";

const PRESET =
  "{\\rtf1\\ansi\\mac\\deff0\\deftab720{\\fonttbl;}{\\f0\\fnil \\froman \\fswiss \\fmodern \\fscript \\fdecor " +
  "MS Sans SerifSymbolArialTimes New RomanCourier{\\colortbl\\red0\\green0\\blue0\r\n\\par " +
  "\\pard\\plain\\f0\\fs20\\b\\i\\u\\tab\\tx";
const HEADER_SIZE = 16;
const WINDOW = 4096;
/** 17 bytes of input give at most eight references of 17 bytes each. */
const GREATEST_RATIO = 8;

function decompress(packed: Buffer): Buffer {
  const format = packed.toString("latin1", 8, 12);
  if (format === "MELA") return packed.subarray(HEADER_SIZE);
  if (format !== "LZFu") throw new Error("its rich text body is compressed in an unknown way");
  const size = packed.readUInt32LE(4);
  const output = Buffer.alloc(PRESET.length + Math.min(size, packed.length * GREATEST_RATIO));
  let written = output.write(PRESET, "latin1");
  let at = HEADER_SIZE;
  while (at < packed.length && written < output.length) {
    const flags = packed.readUInt8(at++);
    for (let bit = 0; bit < 8 && at < packed.length; bit++) {
      if (!(flags & (1 << bit))) {
        output[written++] = packed.readUInt8(at++);
        continue;
      }
      const reference = packed.readUInt16BE(at);
      at += 2;
      const distance = (written - (reference >> 4)) & (WINDOW - 1);
      if (distance === 0) return output.subarray(PRESET.length, written);
      for (let left = (reference & 15) + 2; left > 0; left--, written++)
        output[written] = output[written - distance] ?? 0;
    }
  }
  if (written < PRESET.length + size) throw new Error("its rich text body is cut short");
  return output.subarray(PRESET.length);
}

const TOKEN = /\\([a-z]{1,32})(-?\d{1,10})? ?|\\'([0-9a-f]{2})|\\([^a-z])|([{}])|([^\\{}\r\n]+)/gi;
const UNSHOWN = new Set(["fonttbl", "colortbl", "stylesheet", "info", "pict", "objdata", "mhtmltag", "pntext"]);
const SPACING: Record<string, string> = { par: "\r\n", line: "\r\n", tab: "\t", cell: " ", row: "\r\n" };

/** The text of the RTF, or the HTML that it wraps. Hyperlink fields are kept, since they hold the links. */
function unwrap(rtf: string): string {
  const outer: { isHidden: boolean; isRtfOnly: boolean }[] = [];
  let state = { isHidden: false, isRtfOnly: false };
  let isOptional = false;
  let text = "";
  for (const [, word, number, hex, symbol, brace, plain] of rtf.matchAll(TOKEN)) {
    if (brace === "{") outer.push({ ...state });
    else if (brace === "}") state = outer.pop() ?? state;
    else if (word === "htmlrtf") state.isRtfOnly = number !== "0";
    else if (word && (UNSHOWN.has(word) || (isOptional && word !== "htmltag" && word !== "fldinst")))
      state.isHidden = true;
    else if (!state.isHidden && !state.isRtfOnly) {
      if (hex) text += String.fromCharCode(Number.parseInt(hex, 16));
      else if (word) text += Object.hasOwn(SPACING, word) ? SPACING[word] : "";
      else text += plain ?? (symbol && "\\{}".includes(symbol) ? symbol : "");
    }
    isOptional = symbol === "*";
  }
  return text;
}

/** The RTF itself, which may embed objects, and the body that it shows unless the mail has that already. */
export function richTextParts(packed: Buffer, known: Part[]): Part[] {
  const bytes = decompress(packed);
  const rtf = bytes.toString("latin1");
  const head = rtf.slice(0, 200);
  const format = head.includes("\\fromhtml") ? "html" : "text";
  const parts: Part[] = [{ name: "body.rtf", bytes }];
  if (known.some((part) => part.body?.format === format)) return parts;
  const codePage = /\\ansicpg(\d+)/.exec(head)?.[1] ?? "1252";
  return [...parts, bodyPart(format, Buffer.from(unwrap(rtf).replaceAll("\0", ""), "latin1"), `cp${codePage}`)];
}
