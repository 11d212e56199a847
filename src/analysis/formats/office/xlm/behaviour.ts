// What the formulas of Excel 4 macro sheets would do.
import type { Inspection } from "../../../readers.ts";
import { DOWNLOADER, findUrls, judgeMacro, SCRIPT_HOST } from "../signs/macros.ts";
import { readStatements } from "../vba/statements.ts";

export interface MacroSheets {
  formulas: string[];
  /** The workbook's defined names. */
  names: string[];
  /** Text in cells, which formulas may refer to. */
  texts: string[];
  isHidden: boolean;
}

export function judgeSheets({ formulas, names, texts, isHidden }: MacroSheets): Inspection {
  const source = formulas.join("\n");
  // Strings are joined and spelled out as in VBA.
  const { statements, gaps } = readStatements(
    source.replace(/\bCHAR\(/gi, "Chr(").replace(/'([^'"\n]{1,64})'!/g, "Sheet!"),
  );
  const strings = [...statements.flatMap((statement) => statement.strings), ...texts];
  const text = strings.join("\n");
  const code = statements.map((statement) => statement.code).join("\n");
  const callsWindows = /\b(CALL|REGISTER)\b/i.test(code);
  const imported = (pattern: RegExp) => (callsWindows ? pattern.exec(text)?.[0] : undefined);
  const scriptHost = SCRIPT_HOST.exec(text)?.[0];
  const downloads = imported(/URLDownloadTo\w*|\burlmon\b/i) ?? DOWNLOADER.exec(text)?.[0];
  const plain = `${source}\n${texts.join("\n")}`;
  const traits = {
    downloads,
    scriptHost,
    executes: /\bEXEC\b/i.exec(code)?.[0] ?? imported(/ShellExecute|WinExec|CreateProcess/i),
    drops: /\bFWRITE(LN)?\b/i.exec(code)?.[0],
    injects: imported(/VirtualAlloc/i) && imported(/CreateThread|QueueUserAPC/i),
    hides: [scriptHost, downloads].find((word) => word && !plain.includes(word)),
  };
  const named = (pattern: RegExp) => names.find((name) => pattern.test(name));
  const onOpen = named(/^(_xlnm\.)?auto_(open|activate)/i);
  const macro = { onOpen, onClose: named(/^(_xlnm\.)?auto_close/i), automatic: traits, anywhere: traits };
  const { tags = [], findings = [] } = judgeMacro(macro);
  if (onOpen && isHidden) {
    const reason = "An old kind of Excel macro runs on opening, from a sheet that is hidden from you.";
    findings.push({ name: "Macro.HiddenSheet", level: 50, technique: "T1564", reason, evidence: onOpen });
  }
  const facts = { excel4: { formulas: formulas.length, hidden: isHidden } };
  return { tags: ["macros", ...tags], findings, gaps, source, facts, urls: findUrls(strings) };
}
