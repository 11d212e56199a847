// DDE formulas in delimited text, which spreadsheet programs evaluate: RFC 4180, and ECMA-376 part 1, 18.17.2.3.
import { quotesCode } from "../../../identify/languages.ts";
import type { Inspection, Inspector } from "../../../readers.ts";
import type { Sample } from "../../../sample.ts";
import { isSearchableText } from "../../common/searchable.ts";
import { Links } from "../signs/links.ts";

const USUAL_SEPARATORS = [",", ";", "\t", "|"];
/** Excel's `program|'topic'!item`, or LibreOffice's `DDE("program";"topic";"item")`. */
const DDE = /\|[ \0]*((?:'[^'\r\n]*')+)[ \0]*!|\bDDE *\( *("[^\r\n]*)/gi;
const SOURCE_CODE = /^(?:javascript|python|php|perl|ruby|vba|json|xml|html|svg)$/;
/** Data has no use for a link to another program, so here it counts for more than in a workbook. */
const FORMULA_LEVEL = 45;

export const csvInspector: Inspector = {
  name: "csv",
  accepts: (file) => file.once(isSearchableText) && file.text.search(DDE) >= 0 && mayBeTable(file),
  inspect: (file) => judgeFormulas(file.text, separatorsOf(file.headText)),
};

/** Manuals and libraries' tests quote these formulas. Even rows outweigh a type that was guessed from the cells. */
function mayBeTable({ type, name, text, headText }: Sample): boolean {
  if (/\.[ct]sv$/i.test(name) || !(SOURCE_CODE.test(type.tag) || quotesCode(text))) return true;
  const rows = headText
    .replace(/"[^"]*"/g, "")
    .trim()
    .split(/[\r\n]+/, 4);
  const widthsBy = (separator: string) => new Set(rows.map((row) => row.split(separator).length));
  return (
    rows.length > 1 && USUAL_SEPARATORS.map(widthsBy).some((widths) => widths.size === 1 && Math.min(...widths) > 2)
  );
}

/** The usual ones, the one that a `sep=` line declares, and any sign that stands between the first row's cells. */
function separatorsOf(head: string): string[] {
  const [first = ""] = head.split(/[\r\n]/, 1);
  return [
    ...USUAL_SEPARATORS,
    ...(/^"?sep=(.)/i.exec(first)?.slice(1) ?? first.match(/[^\p{L}\p{N} "'`.()=+@-]/gu) ?? []),
  ];
}

export function judgeFormulas(text: string, separators: string[]): Inspection {
  const signs = [...new Set(separators)].map((sign) => `\\u{${sign.codePointAt(0)?.toString(16)}}`).join("");
  const opensFormula = new RegExp(`(?:^|[${signs}])[ "]*[=+@-]`, "u");
  const links = new Links();
  let from = 0;
  let isInFormula = false;
  for (const { 0: whole, 1: topic, 2: call, index } of text.matchAll(DDE)) {
    const between = text.slice(from, index);
    const lineStart = Math.max(between.lastIndexOf("\n"), between.lastIndexOf("\r")) + 1;
    // Excel passes over NUL characters.
    const before = between.slice(lineStart).replaceAll("\0", "");
    isInFormula = (isInFormula && lineStart === 0) || opensFormula.test(before);
    from = index + whole.length;
    const program = programIn(before);
    if (isInFormula && (call || program)) links.dde(call ?? `${program} ${topic?.slice(1, -1).replaceAll("\0", "")}`);
  }
  const { findings = [], ...rest } = links.inspection;
  return { ...rest, findings: findings.map((sign) => ({ ...sign, level: Math.max(sign.level, FORMULA_LEVEL) })) };
}

/** The name that `before` ends in. There is none if the bar that follows stands inside quotes. */
function programIn(before: string): string {
  const name = before.split(/[=+@*&(,;:<>{"^-]/).at(-1) ?? "";
  return name.split("'").length % 2 === 0 ? "" : name.replace(/[\s']/g, "");
}
