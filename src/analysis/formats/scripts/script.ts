import { isTextMail } from "../../identify/mail.ts";
import { isPage } from "../../identify/page.ts";
import type { Inspector } from "../../readers.ts";
import type { Sign } from "../../report.ts";
import { HEAD_BYTES, type Sample } from "../../sample.ts";
import { SUSPICIOUS_LEVEL } from "../../verdict/levels.ts";
import { findBehaviours, UNIX_BEHAVIOURS, WINDOWS_BEHAVIOURS } from "./behaviours.ts";
import { buriedLanguages } from "./buried.ts";
import { undisguised, withoutComments, withoutPadding } from "./script-text.ts";

const WINDOWS_LANGUAGES = new Set(["powershell", "batch", "vbs"]);
const SCRIPT_HOST = /(?:ActiveXObject|CreateObject|GetObject) ?\(|\bWScript[.[]/i;
const WINDOWS_COMMAND =
  /^[ \t@&(]*(?:"?[\w:%\\][\w:%\\ ]{0,260}\\)?(?:powershell|pwsh|cmd|start|conhost|forfiles|mshta|regsvr32|rundll32|wmic|certutil|bitsadmin|iex|iwr|irm|invoke-\w+|new-object|\$\w+ ?=)(?:\.exe)?["\s(]/i;
const UNIX_COMMAND = /^[ \t]{0,9}(?:sudo )?(?:curl|wget|echo|cd \/(?:tmp|var|dev)\S*) /;
/** Worth the full search. One pass over a bundle of JavaScript then settles it. */
const MAY_MATTER = /ActiveXObject|WScript|CreateObject|\\x41\\x63|fromCharCode\((?:65, ?99|87, ?83),/i;
const DISGUISE = /\w\^\w|\w`[a-z]\w*`|chrw?\(\d+\) ?[&+]|\[char\] ?\d+ ?\+|%\w{1,20}:~-?\d+,1%/gi;
const MANY_DISGUISES = 40;
const OPENING_LENGTH = 512;
const RUN_BY_WINDOWS = /\.(?:bat|cmd|ps1|vbs)$/i;

/** For code that Windows runs with the user's rights. */
export function windowsScriptSigns(code: string): Sign[] {
  const live = withoutComments(code);
  const signs = findBehaviours(undisguised(live), WINDOWS_BEHAVIOURS);
  const disguises = live.match(DISGUISE) ?? [];
  if (disguises.length >= MANY_DISGUISES && disguises.length * 60 > live.length) {
    signs.push({
      name: "Script.Obfuscated",
      level: 45,
      technique: "T1027.010",
      reason: "Its commands are spelled out character by character so that they cannot be read.",
      evidence: disguises.slice(0, 10).join(" "),
    });
  }
  return signs;
}

const unixScriptSigns = (code: string): Sign[] =>
  findBehaviours(withoutPadding(withoutComments(code)), UNIX_BEHAVIOURS);

export const usesScriptHost = (code: string): boolean => MAY_MATTER.test(code) && SCRIPT_HOST.test(undisguised(code));

/** Documentation and other languages' source quote commands too, so those count only where they would run. */
function signsOf(file: Sample): Sign[] {
  const { tag } = file.type;
  if (WINDOWS_LANGUAGES.has(tag) || RUN_BY_WINDOWS.test(file.name)) return windowsScriptSigns(file.text);
  // No command begins with an XML declaration, and a document has dozens of parts that do.
  const opening = file.has("<?xml") ? "" : undisguised(openingOf(file));
  const isCommand = (pattern: RegExp) => pattern.test(opening) && (tag !== "text" || !/^```/m.test(opening));
  const isHostScript = () =>
    (tag === "javascript" || (tag === "text" && !/^```/m.test(file.text))) && usesScriptHost(file.text);
  const isUnix = tag === "shell" || isCommand(UNIX_COMMAND);
  const signs = [
    ...(isCommand(WINDOWS_COMMAND) || isHostScript() ? windowsScriptSigns(file.text) : []),
    ...(isUnix ? unixScriptSigns(file.text) : []),
  ];
  return tag === "text" && signs.length === 0 ? buriedSigns(file.text) : signs;
}

/** The first code, however many blank lines and comments precede it. */
function openingOf(file: Sample): string {
  const codeOf = (text: string) => withoutComments(text).trimStart();
  const head = codeOf(file.headText);
  return head.length >= OPENING_LENGTH ? head : codeOf(file.text).slice(0, HEAD_BYTES);
}

/** A long text that only quotes an installer's command is no script, so notes are left out. */
function buriedSigns(text: string): Sign[] {
  const languages = [...buriedLanguages(text)];
  return [
    ...(languages.some((tag) => WINDOWS_LANGUAGES.has(tag)) ? windowsScriptSigns(text) : []),
    ...(languages.includes("shell") ? unixScriptSigns(text) : []),
  ].filter(({ level }) => level >= SUSPICIOUS_LEVEL);
}

export const script = {
  name: "script",
  // Macros have an inspector of their own.
  accepts: (file) =>
    ["script", "text"].includes(file.type.group) && file.type.tag !== "vba" && !isTextMail(file) && !file.once(isPage),
  inspect(file) {
    const findings = signsOf(file);
    if (file.type.group !== "script" && findings.length === 0) return {};
    return { findings, tags: ["script"], source: file.text };
  },
} satisfies Inspector;
