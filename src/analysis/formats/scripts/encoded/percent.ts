// Percent-encoded data URIs (RFC 2397), and the strings that scripts hand to unescape().
import { decodeBase64, decodePercent } from "../../common/transfer-encodings.ts";
import type { Payload } from "./payload.ts";

const OPENING =
  /(["'(]?)data:(?:[\w.+-]+\/[\w.+-]+)?(;[\w=.;-]+)?,|(?:unescape|decodeURIComponent)\(\s*(["'])|(["'])(?=(?:%[0-9a-f]{2}){16})/gi;
const CONTENT: Record<string, RegExp> = { '"': /[^"]*/y, "'": /[^']*/y, "(": /[^)]*/y, "": /[^\s"'<>]*/y };
const SHORTEST = 16;

export function* percentPayloads(text: string): Generator<Payload> {
  const opening = new RegExp(OPENING);
  for (let match = opening.exec(text); match; match = opening.exec(text)) {
    const content = CONTENT[match[1] ?? match[3] ?? match[4] ?? ""];
    if (!content) continue;
    content.lastIndex = opening.lastIndex;
    const encoded = content.exec(text)?.[0] ?? "";
    opening.lastIndex += encoded.length;
    if (encoded.length < SHORTEST || !encoded.includes("%")) continue;
    const bytes = decodePercent(encoded);
    const isBase64 = /;base64/i.test(match[2] ?? "");
    yield {
      at: match.index,
      encoding: "percent-encoded",
      bytes: isBase64 ? decodeBase64(bytes.toString("latin1")) : bytes,
    };
  }
}
