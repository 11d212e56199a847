// Microsoft's Script Encoder (.vbe, .jse). It has no public specification: it is a fixed substitution.
import type { Unpacker } from "../../readers.ts";
import { isSearchableText } from "../common/searchable.ts";

const OPENING = /#@~\^[A-Za-z0-9+/]{6}==/;
const CLOSING = "==^#~@";
const CHECKSUM_LENGTH = 6;
/** What a tab, then each character from the space up, stands for in each of three alphabets. */
const ALPHABETS = [
  "W.GzVBj/&IA42[vrC89pEhqO\tbD#u<~>^@wJa]\"KoN;LPg*}tT+-,0nkf5%!dMRc?{x)(sY3\u007fmUS|:_eFX1ilZH'\\=$y7`Q 6",
  "n-uR`q^I\\b})6 |z\u007fkc3+hQfv1dTC<:>~@E,*t'7DyY/o&rj9{?8wgSG4x]0#Z[lHUpi.L!$NP\tVs5aKX;W\"mM%(FJ2A=_OBe",
  "{20!)[83=X:5e9\\VsfNEkbYx^}Jmq<`>S@B'Hru17MR\"TjGd- \u007f.L]~loytC&v%$+(#A4\t*D?w;UiacPgQIOFh|6pnz/_KZ,W",
];
/** Which alphabet applies at each position. */
const SCHEDULE = "0120121221210212021200122102122100212120200120210212001220012021";
const ESCAPES: Record<string, string> = { "@&": "\n", "@#": "\r", "@*": ">", "@!": "<", "@$": "@" };

function decode(encoded: string): string {
  let position = -1;
  return encoded.replace(/@[&#*!$]|\p{ASCII}/gu, (unit) => {
    position++;
    const index = unit === "\t" ? 0 : unit.charCodeAt(0) - 31;
    const alphabet = ALPHABETS[Number(SCHEDULE[position % SCHEDULE.length])];
    return ESCAPES[unit] ?? alphabet?.[index] ?? unit;
  });
}

export const scriptEncoder: Unpacker = {
  name: "Script Encoder",
  accepts: (file) => file.once(isSearchableText) && OPENING.test(file.text),
  *unpack(file) {
    for (const block of file.text.split(OPENING).slice(1)) {
      const end = block.indexOf(CLOSING);
      const encoded = end < 0 ? block : block.slice(0, Math.max(0, end - CHECKSUM_LENGTH));
      yield { name: "decoded script", bytes: Buffer.from(decode(encoded)) };
      if (end < 0) throw new Error("the encoded script is cut short");
    }
  },
};
