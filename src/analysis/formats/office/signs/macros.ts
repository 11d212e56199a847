// The findings that VBA, Basic and Excel 4 macros share.
import { shorten } from "../../../../format.ts";
import type { Inspection } from "../../../readers.ts";
import type { Sign } from "../../../report.ts";

export const SCRIPT_HOST =
  /\b(powershell|pwsh|mshta|[cw]script(?!\.[a-df-z])|regsvr32|rundll32|certutil|bitsadmin|msiexec|wmic|cmd(?=(\.exe)?"?\s+\/))\b/i;
export const DOWNLOADER =
  /\bDownload(File|String|Data)\b|\bInvoke-(WebRequest|RestMethod)|\bStart-BitsTransfer|[-/]urlcache\b|\b(curl|wget|iwr|irm|mshta|msiexec|regsvr32|bitsadmin)\b(?=\s*(?:\S\s*){0,200}(https?|ftp):)/i;

/** Each is the text that shows it, if anything does. */
export interface Traits {
  downloads?: string;
  executes?: string;
  scriptHost?: string;
  drops?: string;
  injects?: string;
  hides?: string;
}

export interface Macro {
  onOpen?: string;
  onClose?: string;
  /** Of the code that those two lead to. */
  automatic: Traits;
  anywhere: Traits;
}

/** Strongest first; only the first that fits is reported. */
const RULES: (Sign & { scope: "automatic" | "anywhere"; needs: (keyof Traits)[] })[] = [
  {
    name: "Macro.AutoDownloadExecute",
    level: 90,
    scope: "automatic",
    needs: ["downloads", "executes"],
    technique: "T1204.002",
    reason: "A macro runs by itself, downloads something from the internet and starts a program.",
  },
  {
    name: "Macro.AutoInject",
    level: 85,
    scope: "automatic",
    needs: ["injects"],
    technique: "T1055",
    reason: "A macro runs by itself and loads machine code straight into memory.",
  },
  {
    name: "Macro.AutoHiddenCommand",
    level: 75,
    scope: "automatic",
    needs: ["executes", "scriptHost", "hides"],
    technique: "T1027",
    reason: "A macro runs by itself and starts a system command that its author disguised.",
  },
  {
    name: "Macro.AutoDropExecute",
    level: 65,
    scope: "automatic",
    needs: ["drops", "executes"],
    technique: "T1204.002",
    reason: "A macro runs by itself, writes a file and starts a program.",
  },
  {
    name: "Macro.AutoCommand",
    level: 60,
    scope: "automatic",
    needs: ["executes", "scriptHost"],
    technique: "T1059",
    reason: "A macro runs by itself and starts a system command.",
  },
  {
    name: "Macro.Inject",
    level: 55,
    scope: "anywhere",
    needs: ["injects"],
    technique: "T1055",
    reason: "A macro can load machine code straight into memory.",
  },
  {
    name: "Macro.DownloadExecute",
    level: 50,
    scope: "anywhere",
    needs: ["downloads", "executes"],
    technique: "T1105",
    reason: "Its macros can both download from the internet and start programs.",
  },
  {
    name: "Macro.Disguised",
    level: 50,
    scope: "anywhere",
    needs: ["hides"],
    technique: "T1027",
    reason: "A macro disguises the name of a tool that can download or start programs.",
  },
  {
    name: "Macro.AutoExecute",
    level: 45,
    scope: "automatic",
    needs: ["executes"],
    technique: "T1204.002",
    reason: "A macro runs by itself and starts another program.",
  },
  {
    name: "Macro.Execute",
    level: 25,
    scope: "anywhere",
    needs: ["executes"],
    reason: "A macro can start another program when someone runs it.",
  },
];

export function judgeMacro(macro: Macro): Inspection {
  const trigger = macro.onOpen ?? macro.onClose;
  const findings: Sign[] = [];
  for (const { scope, needs, ...sign } of RULES) {
    const shown = [...(scope === "automatic" ? [trigger] : []), ...needs.map((trait) => macro[scope][trait])];
    if (!shown.every(Boolean)) continue;
    findings.push({ ...sign, evidence: shorten([...new Set(shown)].join(", "), 300) });
    break;
  }
  if (macro.onOpen) findings.push(runsOnOpening(macro.onOpen));
  return { findings, tags: [...(macro.onOpen ? ["auto-open"] : []), ...(macro.onClose ? ["auto-close"] : [])] };
}

function runsOnOpening(trigger: string): Sign {
  const reason = "A macro runs when the document is opened, if you allow macros.";
  return { name: "Macro.AutoOpen", level: 20, reason, evidence: shorten(trigger, 300) };
}

export const findUrls = (texts: string[]): string[] => [
  ...new Set(texts.flatMap((text) => text.match(/\b(?:https?|ftp):\/\/[^\s"'<>]+/gi) ?? [])),
];
