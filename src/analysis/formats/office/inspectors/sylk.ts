// Excel 4 macros and DDE in SYLK (.slk). It has no published specification: each line is a record, whose fields are
// separated by semicolons and begin with a letter that names them.
import type { Inspector } from "../../../readers.ts";
import { judgeSheets, type MacroSheets } from "../xlm/behaviour.ts";
import { judgeFormulas } from "./csv.ts";

/** An escape character, then the two halves of a character's code. */
const ESCAPED = new RegExp(`${String.fromCharCode(27)}([ -/])([0-?])`, "g");
const MACRO_FUNCTION = /\b(?:EXEC|CALL|REGISTER|FWRITE|FWRITELN|INITIATE)\s*\(/i;

const half = (character: string): number => character.charCodeAt(0) & 15;

/** A doubled semicolon stands for one inside a field. */
function fieldsOf(line: string): string[] {
  const fields = line.replaceAll(";;", "\n").split(";");
  return fields.map((field) =>
    field
      .replaceAll("\n", ";")
      .replace(ESCAPED, (_, high: string, low: string) => String.fromCharCode(16 * half(high) + half(low))),
  );
}

export const sylkInspector: Inspector = {
  name: "sylk",
  accepts: (file) => /^\s*ID;/i.test(file.headText) && /^[ \t]*C;/im.test(file.text),
  inspect(file) {
    const sheet: MacroSheets = { formulas: [], names: [], texts: [], isHidden: false };
    let isMacroSheet = false;
    for (const line of file.text.replaceAll("\0", "").split(/[\r\n]+/)) {
      const [record = "", ...fields] = fieldsOf(line.trim());
      for (const field of fields) {
        const [kind, value] = [`${record};${field.charAt(0)}`.toUpperCase(), field.slice(1).trim()];
        if (kind === "O;E") isMacroSheet = true;
        else if (kind === "NN;N") sheet.names.push(value);
        else if (kind === "C;E" || kind === "NN;E") sheet.formulas.push(`=${value}`);
        else if (kind === "C;K") sheet.texts.push(value);
      }
    }
    const formulas = sheet.formulas.join("\n");
    const { findings: links = [], urls = [] } = judgeFormulas(formulas, []);
    const macros = isMacroSheet || MACRO_FUNCTION.test(formulas) ? judgeSheets(sheet) : {};
    return { ...macros, findings: [...(macros.findings ?? []), ...links], urls: [...(macros.urls ?? []), ...urls] };
  },
};
