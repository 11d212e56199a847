import { isTextMail } from "../../identify/mail.ts";
import { isPage } from "../../identify/page.ts";
import type { Inspector } from "../../readers.ts";
import type { Sign } from "../../report.ts";
import type { Sample } from "../../sample.ts";
import { findBehaviours, UNIX_BEHAVIOURS, WINDOWS_BEHAVIOURS } from "./behaviours.ts";
import { undisguised, withoutComments } from "./script-text.ts";

const WINDOWS_LANGUAGES = new Set(["powershell", "batch", "vbs"]);
const SCRIPT_HOST = /(?:ActiveXObject|CreateObject|GetObject) ?\(|\bWScript[.[]/i;
const WINDOWS_COMMAND =
  /^[ \t@&(]{0,9}(?:"?[\w:%\\ ]{0,60}\\)?(?:powershell|pwsh|cmd|start|conhost|forfiles|mshta|regsvr32|rundll32|wmic|certutil|bitsadmin|iex|iwr|irm|invoke-\w+|new-object|\$\w+ ?=)(?:\.exe)?["\s(]/i;
const UNIX_COMMAND = /^[ \t]{0,9}(?:sudo )?(?:curl|wget|echo|cd \/(?:tmp|var|dev)\S*) /;
/** Worth the full search. One pass over a bundle of JavaScript then settles it. */
const MAY_MATTER = /ActiveXObject|WScript|CreateObject|\\x41\\x63|fromCharCode\((?:65, ?99|87, ?83),/i;
const DISGUISE = /\w\^\w|\w`[a-z]\w*`|chrw?\(\d+\) ?[&+]|\[char\] ?\d+ ?\+|%\w{1,20}:~-?\d+,1%/gi;
const MANY_DISGUISES = 40;
const LONGEST_NOTE = 4096;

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

export const usesScriptHost = (code: string): boolean => MAY_MATTER.test(code) && SCRIPT_HOST.test(undisguised(code));

/** Documentation and other languages' source quote commands too, so those count only where they would run. */
function signsOf(file: Sample): Sign[] {
  const { tag } = file.type;
  if (WINDOWS_LANGUAGES.has(tag)) return windowsScriptSigns(file.text);
  const codeOf = (text: string) => withoutComments(text).trimStart();
  // Blank lines or comments may fill the whole head.
  const opening = undisguised(codeOf(file.headText) || codeOf(file.text).slice(0, LONGEST_NOTE));
  const isCommand = (pattern: RegExp) => pattern.test(opening) && (tag !== "text" || !/^```/m.test(opening));
  const isHostScript = () =>
    (tag === "javascript" || (tag === "text" && !/^```/m.test(file.text))) && usesScriptHost(file.text);
  const isUnix = tag === "shell" || (file.bytes.length <= LONGEST_NOTE && isCommand(UNIX_COMMAND));
  return [
    ...(isCommand(WINDOWS_COMMAND) || isHostScript() ? windowsScriptSigns(file.text) : []),
    ...(isUnix ? findBehaviours(withoutComments(file.text), UNIX_BEHAVIOURS) : []),
  ];
}

export const script: Inspector = {
  name: "script",
  // Macros have an inspector of their own.
  accepts: (file) =>
    ["script", "text"].includes(file.type.group) && file.type.tag !== "vba" && !isTextMail(file) && !file.once(isPage),
  inspect(file) {
    const findings = signsOf(file);
    if (file.type.group !== "script" && findings.length === 0) return {};
    return { findings, tags: ["script"], source: file.text };
  },
};
