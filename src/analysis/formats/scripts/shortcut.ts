import { shorten } from "../../../format.ts";
import { linksIn } from "../../links/indicators.ts";
import type { Inspector } from "../../readers.ts";
import type { Sign } from "../../report.ts";
import { undisguised } from "./script-text.ts";
import { commandLineOf, isShortcut, programOf, readShortcut, type Shortcut } from "./shell-link.ts";

const INTERPRETER =
  /^(?:powershell|powers~1|pwsh|cmd|%comspec%|[wc]script|mshta|rundll32|regsvr32|msiexec|certutil|bitsadmin|curl|forfiles|conhost|wmic)(?:\.exe)?$/i;
const FETCHES =
  /Download(?:String|File|Data)|\b(?:iwr|irm|Invoke-WebRequest|Invoke-RestMethod|curl|wget|certutil|bitsadmin|mshta|msiexec|regsvr32)\b/i;
const REMOTE = /https?:\/\/|\\\\[\w.-]{1,99}@(?:ssl|\d)/i;
const DOCUMENT_ICON =
  /\.(?:pdf|docx?|xlsx?|txt|jpe?g|png)$|(?:acrord32|acrobat|winword|wordicon|excel|msedge|wordpad)\.exe$/i;
const LARGEST_ORDINARY_TAIL = 4096;

function signsOf(link: Shortcut, command: string): Sign[] {
  const runsCommands = INTERPRETER.test(programOf(link)) && link.arguments.trim() !== "";
  const checks: [applies: boolean, name: string, level: number, technique: string, reason: string][] = [
    [
      runsCommands && REMOTE.test(command) && (FETCHES.test(command) || /@ssl/i.test(command)),
      "Shortcut.Downloads",
      80,
      "T1204.002",
      "Opening this shortcut runs a command that fetches something from the internet.",
    ],
    [
      runsCommands && /^\s{60}|\s{200}/.test(link.arguments),
      "Shortcut.PaddedCommand",
      70,
      "T1027.010",
      "Its command is padded with blanks so that Windows does not show it.",
    ],
    [
      runsCommands && DOCUMENT_ICON.test(link.icon),
      "Shortcut.PosesAsDocument",
      60,
      "T1036",
      "It has a document's icon, but opening it runs commands.",
    ],
    [
      runsCommands && link.appended.length > LARGEST_ORDINARY_TAIL,
      "Shortcut.CarriesData",
      60,
      "T1027.009",
      "It runs commands and has another file hidden at its end.",
    ],
    [
      /^(?:https?:\/\/|\\\\(?!10\.|192\.168\.|172\.|127\.)\d{1,3}(?:\.\d{1,3}){3}[\\@])/i.test(link.icon),
      "Shortcut.RemoteIcon",
      35,
      "T1187",
      "Its icon is on another computer, which Windows contacts as soon as the folder is shown.",
    ],
    [runsCommands, "Shortcut.RunsCommand", 20, "T1204.002", "Opening this shortcut runs a command."],
  ];
  return checks
    .filter(([applies]) => applies)
    .map(([, name, level, technique, reason]) => ({ name, level, technique, reason, evidence: shorten(command, 300) }));
}

export const shortcut: Inspector = {
  name: "shortcut",
  accepts: isShortcut,
  inspect(file) {
    const link = file.once(readShortcut);
    const { appended: _appended, damage: _damage, ...fields } = link;
    const command = undisguised(commandLineOf(link));
    return {
      facts: { shortcut: Object.fromEntries(Object.entries(fields).filter(([, value]) => value)) },
      findings: signsOf(link, command),
      links: linksIn(command).map((url) => ({ url, role: "follow" })),
    };
  },
};
