import type { Sign } from "../../report.ts";

/** Something that ordinary scripts seldom do, recognised by traits that stand close together. */
interface Behaviour extends Omit<Sign, "evidence"> {
  /** The first is searched for; each of the others must be near it. */
  traits: [RegExp, ...RegExp[]];
  /** How many characters away counts as near. */
  reach: number;
}

const any = (...patterns: RegExp[]) => new RegExp(patterns.map((pattern) => pattern.source).join("|"), "im");

const POWERSHELL = /\b(?:powershell|pwsh)(?:\.exe)?\b/i;
const FETCHES =
  /\.Download(?:String|Data|File)\b|\b(?:Invoke-WebRequest|Invoke-RestMethod|iwr|irm|Start-BitsTransfer)\b/i;
const EVALUATES = /\b(?:iex|Invoke-Expression)\b|\[scriptblock\]::Create|Reflection\.Assembly\]::Load\(/i;
const STARTS = /\b(?:Start-Process|saps|Invoke-Item|rundll32|regsvr32)\b|[;&|] ?start /i;
const HIDDEN = /[\s"'][-/]w(?:in?[a-z]{0,8})? {1,9}["']?(?:h(?:i[den]{0,4})?|1)\b/i;
const ENCODED = /[\s"'][-/]e(?:c|n[a-z]{0,12})? {1,9}["']?[A-Za-z0-9+/]{20}/i;
const HOST_SHELL = /WScript\.Shell|Shell\.Application|Win32_Process\b/i;
const HOST_RUNS = /[.["](?:Run|Exec|ShellExecute|Create)\b/i;
const HOST_FETCHES = /\b(?:MSXML2|Microsoft)\.(?:Server)?XMLHTTP|WinHttp\.WinHttpRequest/i;
const BUILT_IN_FETCH =
  /\bcertutil(?:\.exe)?\b[^\n]{0,60}[-/](?:urlcache|verifyctl)\b|\bbitsadmin(?:\.exe)? [^\n]{0,40}\/transfer\b/i;
const RUNS_FILE = /(?:^|&)[ \t@]{0,9}(?:start |call |rundll32|regsvr32|[wc]script|"?%\w+%\\[\w.]+\.exe)/im;

export const WINDOWS_BEHAVIOURS: Behaviour[] = [
  {
    name: "Script.HiddenDownloadAndRun",
    level: 85,
    technique: "T1059.001",
    reason: "It downloads code and runs it in a hidden window.",
    traits: [HIDDEN, FETCHES, any(EVALUATES, STARTS)],
    reach: 600,
  },
  {
    name: "Script.DownloadAndEvaluate",
    level: 55,
    technique: "T1059.001",
    reason: "It runs whatever PowerShell code a server sends it, as attacks and some installers do.",
    traits: [EVALUATES, FETCHES],
    reach: 200,
  },
  {
    name: "Script.DownloadToTemporaryAndRun",
    level: 45,
    technique: "T1105",
    reason: "It downloads a program into a temporary folder and starts it at once.",
    traits: [
      FETCHES,
      STARTS,
      /(?:\$env:(?:te?mp|appdata|public)|%te?mp%|\\Users\\Public)[^\n]{0,60}\.(?:exe|scr|dll|vbs|bat)\b/i,
    ],
    reach: 200,
  },
  {
    name: "Script.DecodeAndEvaluate",
    level: 60,
    technique: "T1027",
    reason: "It decodes hidden code and runs it.",
    traits: [EVALUATES, /FromBase64String|-bxor\b/i],
    reach: 300,
  },
  {
    name: "Script.HiddenEncodedCommand",
    level: 70,
    technique: "T1027.010",
    reason: "It runs an unreadable PowerShell command in a hidden window.",
    traits: [ENCODED, POWERSHELL, HIDDEN],
    reach: 200,
  },
  {
    name: "Script.EncodedCommand",
    level: 40,
    technique: "T1027.010",
    reason: "It runs a PowerShell command that is encoded so that it cannot be read.",
    traits: [ENCODED, POWERSHELL],
    reach: 200,
  },
  {
    name: "Script.Dropper",
    level: 80,
    technique: "T1105",
    reason: "It downloads a file, saves it and runs it.",
    traits: [HOST_FETCHES, /SaveToFile/i, HOST_SHELL, HOST_RUNS],
    reach: 4000,
  },
  {
    name: "Script.WritesAndRunsProgram",
    level: 65,
    technique: "T1140",
    reason: "It decodes a file that it carries, saves it and runs it.",
    traits: [/SaveToFile/i, /bin\.(?:base64|hex)/i, HOST_SHELL, HOST_RUNS],
    reach: 4000,
  },
  {
    name: "Script.RunsServerResponse",
    level: 70,
    technique: "T1059",
    reason: "It runs whatever code a server sends it, with the user's full rights.",
    traits: [
      /\b(?:eval|Execute(?:Global)?)[ (]{1,2}\w{1,30}\.responseText/i,
      HOST_FETCHES,
      /\bWScript\b|CreateObject\(/i,
    ],
    reach: 1000,
  },
  {
    name: "Script.RemoteScriptlet",
    level: 75,
    technique: "T1218",
    reason: "It makes a part of Windows run code straight from the internet.",
    traits: [
      any(
        /\bmshta(?:\.exe)?["' ]{1,9}https?:\/\//,
        /\bregsvr32(?:\.exe)?\b[^\n]{0,40}[-/]i:["']?https?:\/\//,
        /\brundll32(?:\.exe)? [^\n]{0,20}javascript:/,
        /\bwmic\b[^\n]{0,60}\/format:["']?https?:/,
        /GetObject\(["']script:https?:/,
      ),
    ],
    reach: 0,
  },
  {
    name: "Script.SystemToolDownloadAndRun",
    level: 70,
    technique: "T1105",
    reason: "It misuses a Windows tool to download a file, and then runs a program.",
    traits: [BUILT_IN_FETCH, /https?:\/\//i, RUNS_FILE],
    reach: 400,
  },
  {
    name: "Script.SystemToolDownload",
    level: 40,
    technique: "T1105",
    reason: "It downloads a file with a Windows tool that is meant for something else.",
    traits: [BUILT_IN_FETCH, /https?:\/\//i],
    reach: 200,
  },
  {
    name: "Script.DecodesItself",
    level: 55,
    technique: "T1140",
    reason: "It decodes a file hidden in its own text, and then runs a program.",
    traits: [/\bcertutil(?:\.exe)?\b[^\n]{0,20}[-/]decode(?:hex)? [^\n]{0,9}%~?\w{0,5}0/i, RUNS_FILE],
    reach: 400,
  },
  {
    name: "Script.StartsWithWindows",
    level: 25,
    technique: "T1547.001",
    reason: "It sets something to start whenever the user signs in.",
    traits: [/CurrentVersion\\{1,2}Run\b/i, /\breg(?:\.exe)? add|RegWrite|(?:Set|New)-ItemProperty/i],
    reach: 200,
  },
];

export const UNIX_BEHAVIOURS: Behaviour[] = [
  {
    name: "Script.DownloadFromAddressAndRun",
    level: 65,
    technique: "T1105",
    reason: "It downloads a program from a bare IP address and runs it.",
    traits: [
      /\b(?:curl|wget) [^\n]{0,80}:\/\/(?!127\.|10\.|0\.|192\.168\.|169\.254\.|172\.(?:1[6-9]|2\d|3[01])\.)\d{1,3}(?:\.\d{1,3}){3}[:/]/i,
      /\| ?(?:ba)?sh\b|chmod (?:\+x|0?7\d\d) [^\n]{0,80}[\s;&](?:\.|\/tmp)\/[\w.]/,
    ],
    reach: 200,
  },
  {
    name: "Script.DecodeIntoShell",
    level: 55,
    technique: "T1140",
    reason: "It decodes hidden commands and runs them.",
    traits: [/\bbase64 (?:-d|--decode) ?\| ?(?:(?:gunzip|zcat) ?\| ?)?(?:sudo )?(?:\/bin\/)?(?:ba|z)?sh\b/i],
    reach: 0,
  },
  {
    name: "Script.DownloadIntoShell",
    level: 20,
    technique: "T1059.004",
    reason: "It runs a script straight from the internet, as many installers do.",
    traits: [/\b(?:curl|wget) [^\n|]{1,300}\| ?(?:sudo )?(?:ba|z)?sh\b/i],
    reach: 0,
  },
];

export function findBehaviours(code: string, behaviours: Behaviour[]): Sign[] {
  return behaviours.flatMap(({ traits: [first, ...others], reach, ...sign }) => {
    const search = new RegExp(first, `${first.flags}g`);
    for (let match = search.exec(code); match; match = search.exec(code)) {
      const near = code.slice(Math.max(0, match.index - reach), match.index + reach * 1.25);
      if (others.every((trait) => trait.test(near))) {
        const before = code
          .slice(Math.max(0, match.index - 100), match.index)
          .split("\n")
          .at(-1);
        const [after] = code.slice(match.index, match.index + 200).split("\n", 1);
        return [{ ...sign, evidence: `${before}${after}`.trim() }];
      }
      // What was just searched covers the matches close behind this one.
      search.lastIndex += reach >> 2;
    }
    return [];
  });
}
