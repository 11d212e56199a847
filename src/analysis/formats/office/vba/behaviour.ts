// What a VBA or Basic macro would do, from its source.
import type { Inspection } from "../../../readers.ts";
import { DOWNLOADER, findUrls, judgeMacro, SCRIPT_HOST, type Traits } from "../signs/macros.ts";
import { readStatements, type Statement } from "./statements.ts";

const PROCEDURE = /^(?:(?:public|private|friend|static|declare|ptrsafe) )*(?:sub|function|property \w+) (\S+)/i;
const ON_OPEN =
  /^(auto_?(open|exec|new|activate)|document_?(open|new)|workbook_(open|activate|windowactivate)|\w+_(painted|painting|layout))$/i;
const ON_CLOSE = /^(auto_?(close|exit)|document_?(before)?close|workbook_(beforeclose|deactivate))$/i;
/** Handlers that code sets off without naming them. */
const INDIRECT = /_(initialize|terminate|activate|change)$/i;
const NETWORK =
  /URLDownloadTo(Cache)?File|(Server)?XMLHTTP|WinHttpRequest|InternetOpenUrl|InternetReadFile|WinHttpReadData/i;
const STARTS_IN_CODE =
  /(?<!\. |as |dim |set )\bShell\b(?! [.=])|\b(VBA|Interaction) \. Shell\b|\b(ShellExecute(Ex)?|CreateProcess)[AW]?\b|\b(WinExec|MacScript)\b/i;
const STARTS_IN_STRING = /^(ShellExecute(Ex)?[AW]?|CreateProcess[AW]?|WinExec)$|SystemShellExecute/i;
const STARTER_OBJECT = /WScript\.Shell|WshShell|Win32_Process|72C24DD5-D70A-438B-8A42-98424B88AFB8/i;
const STARTER_METHOD = /(?<!Application )\. (Run|Exec|Create)\b/i;
const WRITES = /\bSaveToFile\b|\bCreateTextFile\b|\bFor (Binary|Output)\b/i;
const PROGRAM_NAME = /\.(exe|scr|dll|vbs|vbe|js|jse|hta|bat|cmd|ps1|wsf)\b/i;
const ALLOCATES = /\b(VirtualAlloc(Ex)?|NtAllocateVirtualMemory|HeapCreate)\b/i;
const JUMPS = /\b(Create(Remote)?Thread|NtCreateThreadEx|QueueUserAPC|CallWindowProc[AW]?|EnumSystemLocales[AW]?)\b/i;

/**
 * What the modules do together and none does alone; each is judged alone as an inner file.
 * `boundToOpening` names procedures that the document itself ties to its opening.
 */
export function judgeProject(modules: string[], boundToOpening: string[] = []): Inspection {
  const whole = judgeSource(modules.join("\n"), boundToOpening);
  const alone = new Set(modules.flatMap((source) => judgeSource(source).findings ?? []).map(({ name }) => name));
  return { ...whole, findings: whole.findings?.filter(({ name }) => !alone.has(name)) };
}

export function judgeSource(source: string, boundToOpening: string[] = []): Inspection {
  const { statements: all, gaps } = readStatements(source);
  const statements = all.filter(({ code }) => !code.startsWith("Attribute "));
  const procedures = splitProcedures(statements);
  const names = [...procedures.keys()];
  const onOpen = [...boundToOpening, ...names.filter((name) => ON_OPEN.test(name))];
  const onClose = names.filter((name) => ON_CLOSE.test(name));
  const entries = [...onOpen, ...onClose, ...names.filter((name) => INDIRECT.test(name))];
  const plain = source.toLowerCase();
  const judged = judgeMacro({
    onOpen: onOpen[0],
    onClose: onClose[0],
    automatic: traitsOf(reachable(procedures, entries), statements, plain),
    anywhere: traitsOf(statements, statements, plain),
  });
  return { ...judged, gaps, urls: findUrls(statements.flatMap(({ strings }) => strings)) };
}

function splitProcedures(statements: Statement[]): Map<string, Statement[]> {
  const procedures = new Map<string, Statement[]>();
  let body: Statement[] = [];
  for (const statement of statements) {
    const name = PROCEDURE.exec(statement.code)?.[1];
    if (name) {
      body = procedures.get(name) ?? [];
      procedures.set(name, body);
    }
    body.push(statement);
    if (/^end (sub|function|property)$|^(\w+ )?declare /i.test(statement.code)) body = [];
  }
  return procedures;
}

/** The statements of every procedure that the entries name, in code or in a string, however indirectly. */
function reachable(procedures: Map<string, Statement[]>, entries: string[]): Statement[] {
  const bodies = new Map<string, Statement[][]>();
  for (const [name, body] of procedures)
    bodies.set(name.toLowerCase(), [...(bodies.get(name.toLowerCase()) ?? []), body]);
  const named = new Set(entries.map((name) => name.toLowerCase()));
  const found: Statement[] = [];
  for (const name of named) {
    for (const statement of bodies.get(name)?.flat() ?? []) {
      found.push(statement);
      const words = `${statement.code} ${statement.strings.join(" ")}`.toLowerCase().split(/[^\p{L}\d_]+/u);
      for (const word of words) if (bodies.has(word)) named.add(word);
    }
  }
  return found;
}

function traitsOf(statements: Statement[], project: Statement[], plainSource: string): Traits {
  const code = statements.map((statement) => statement.code);
  const strings = statements.flatMap((statement) => statement.strings);
  const both = [...code, ...strings];
  // An object may be made in one place and used in another.
  const starter = first(
    STARTER_OBJECT,
    project.flatMap((statement) => [statement.code, ...statement.strings]),
  );
  const isSpelledOut = (word: string) => plainSource.includes(word.toLowerCase());
  return {
    downloads: first(NETWORK, both) ?? first(DOWNLOADER, strings),
    executes:
      first(STARTS_IN_CODE, code) ?? first(STARTS_IN_STRING, strings) ?? (first(STARTER_METHOD, code) && starter),
    scriptHost: first(SCRIPT_HOST, strings),
    drops: first(WRITES, code) && first(PROGRAM_NAME, strings),
    injects: first(ALLOCATES, both) && first(JUMPS, both),
    hides: [NETWORK, STARTER_OBJECT, SCRIPT_HOST]
      .map((pattern) => first(pattern, strings))
      .find((word) => word && !isSpelledOut(word)),
  };
}

function first(pattern: RegExp, texts: string[]): string | undefined {
  for (const text of texts) {
    const match = pattern.exec(text);
    if (match) return match[0];
  }
  return undefined;
}
