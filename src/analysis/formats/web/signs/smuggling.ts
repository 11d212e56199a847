// Pages that carry a file, or their own content, in a form that mail filters do not open.
import type { Sign } from "../../../report.ts";
import type { Sample } from "../../../sample.ts";
import { findPayloads } from "../../scripts/encoded/index.ts";
import { canBeOpened } from "../../scripts/encoded/payload.ts";
import type { Page } from "../page.ts";

const SAVES = /\.download\s?=|["']download["']|msSave(?:OrOpen)?Blob/;
const UNASKED = /\.click\(\)|["']click["']\]\(|msSave(?:OrOpen)?Blob|dispatchEvent\(/;
/** An application that exports files has far more code than a page that only delivers one. */
const LONGEST_DELIVERY_CODE = 30_000;
const DATA_AND_FILLER = /[\w+/=,]{60,}|\/\*[\s\S]*?(?:\*\/|$)|(?<=\s)\/\/.*|\s+/g;

export function smugglingSigns(file: Sample, page: Page, code: string): Sign[] {
  const isUnasked = UNASKED.test(code);
  if (!SAVES.test(code) && !(isUnasked && page.hasDownloadLink)) return [];
  const files = file
    .once(findPayloads)
    .filter(({ bytes }) => canBeOpened(bytes) && !bytes.subarray(0, 4).includes("%PDF"));
  const program = files.find(({ bytes }) => bytes.toString("latin1", 0, 2) === "MZ");
  const carried = program ?? files[0];
  if (!carried) return [];
  // No amount of code excuses a program.
  if (!program && code.replace(DATA_AND_FILLER, "").length > LONGEST_DELIVERY_CODE) return [];
  const isProgram = program !== undefined || /\.(?:exe|iso|img|vhd|lnk|hta)["']/i.test(code);
  return [
    {
      name: "Html.Smuggling",
      level: isUnasked && isProgram ? 80 : isUnasked ? 60 : 45,
      technique: "T1027.006",
      reason: "The page builds a file from data hidden inside it and saves it, which gets the file past mail filters.",
      evidence: `${carried.encoding}, ${carried.bytes.length} bytes, near character ${carried.at}`,
    },
  ];
}

export function encodedPageSigns(page: Page, code: string): Sign[] {
  const written = /(?:document\.write|eval) ?\( ?(?:window\.)?(?:atob|unescape|decodeURIComponent) ?\(/.exec(code)?.[0];
  if (!written || page.text.trim().length >= 100 || code.length <= 500) return [];
  const reason = "The page shows nothing until a script decodes it, which hides it from mail filters.";
  return [{ name: "Html.EncodedPage", level: 45, technique: "T1027", reason, evidence: written }];
}
