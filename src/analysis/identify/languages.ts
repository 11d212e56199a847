/** Traits of each scripting language. One marked `sure` decides alone; of the others it takes two. */
const LANGUAGES: { tag: string; sure: RegExp; traits: RegExp[] }[] = [
  {
    tag: "vba",
    sure: /^Attribute VB_Name = "/m,
    traits: [],
  },
  {
    tag: "batch",
    sure: /^[ \t]*@echo[ \t]+o(?:ff|n)\b/im,
    traits: [
      /^[ \t]*@?set[ \t]+(?:\/[ap][ \t]+)?"?\w+=/im,
      /%~\w*\d|%\w+(?::[^%\n]{1,20})?%/,
      /^[ \t]*@?(?:goto[ \t]+:?\w+|call[ \t]+:\w+|pause|setlocal.*|exit \/b.*)[ \t\r]*$/im,
      /^[ \t]*@?if[ \t]+(?:not[ \t]+)?(?:exist|errorlevel|defined)\b/im,
      /^[ \t]*@?(?:rem |::|start[ \t]+["/]|cmd(?:\.exe)? \/[ck])/im,
      />[ \t]?nul\b/i,
    ],
  },
  {
    tag: "powershell",
    sure: /^[ \t]*(?:#requires -\w|\[CmdletBinding\(|(?:Write-(?:Host|Output)|Invoke-(?:Expression|WebRequest)|Start-Process|iex)[ (])/im,
    traits: [
      /\b(?:Get|Set|New|Add|Remove|Invoke|Start|Write|Import|Out|Test|ForEach|Where|Select)-[A-Z][a-z]{2}/,
      /\b(?:new-object|invoke-expression|invoke-webrequest|start-process|write-host)\b/i,
      /\[[a-z][\w.]{2,60}\]::\w/i,
      /^[ \t]*\$[\w:]+[ \t]*=/m,
      /\$(?:env:\w|true\b|false\b|null\b|_\.|PSScriptRoot)/i,
      /\.Download(?:String|File|Data)\(/i,
    ],
  },
  {
    tag: "vbs",
    sure: /^[ \t]*(?:Set[ \t]+\w+[ \t]*=[ \t]*(?:WScript\.)?(?:Create|Get)Object\(|On Error Resume Next|Option Explicit|MsgBox[ \t]+"|WScript\.Echo[ \t]+")/im,
    traits: [
      /^[ \t]*Dim[ \t]+\w+/im,
      /^[ \t]*End[ \t]+(?:Sub|Function|If)[ \t\r]*$/im,
      /^[ \t]*(?:(?:Private|Public)[ \t]+)?Sub[ \t]+\w+[ \t]*\(/im,
      /\bCreateObject\("/i,
      /&[ \t]*(?:ChrW?\(|vbCrLf)/i,
      /\)\.(?:Run|ShellExecute)[ \t]+["\w]/i,
    ],
  },
  {
    tag: "python",
    sure: /^(?:from [\w.]+ import [\w(*]|if __name__ == )/m,
    traits: [
      /^import [a-z_]\w*(?:(?:\.\w+)*(?: as \w+|(?:, ?\w+)*))[ \t\r]*$/m,
      /^[ \t]*def \w+\(.*\)(?: -> .{1,80})?:[ \t\r]*$/m,
      /^[ \t]*class \w+(?:\(.*\))?:[ \t\r]*$/m,
      /^[ \t]*(?:elif .*|except\b.*|try|for \w+ in .*):[ \t\r]*$/m,
      /\bself\.\w|^[ \t]*print\(|\b(?:os|sys|subprocess)\.\w/m,
    ],
  },
  {
    tag: "javascript",
    sure: /^["']use strict["']|\bnew ActiveXObject\(|^module\.exports\b|^(?:import|export) .{1,200} from ["']/m,
    traits: [
      /\b(?:var|let|const) [\w$]+ ?=/,
      /\bfunction\b ?[\w$]{0,60} ?\([\w$, ]{0,200}\) ?\{/,
      /\) ?=> ?[{(\w]|[!=]==/,
      /\b(?:document|window|console|exports|WScript|JSON|Object|String|app)\.[a-zA-Z]\w+ ?[(=]/,
      /\b(?:require|eval|atob|unescape)\(/,
      /^export (?:default|const|function|class|\{)/m,
    ],
  },
  {
    tag: "shell",
    sure: /^[ \t]*(?:curl|wget) [^\n|]{1,500}\| ?(?:sudo )?(?:ba)?sh\b/m,
    traits: [
      /^[ \t]*(?:fi|esac|done)[ \t\r]*$/m,
      /^[ \t]*(?:if|while) \[\[? /m,
      /^[ \t]*export [A-Z_]+=/m,
      /^[ \t]*(?:chmod [+0-7]|rm -r?f |mkdir -p |echo ["$])/m,
      /\/dev\/null|2>&1/,
    ],
  },
];

const INTERPRETERS: [RegExp, string][] = [
  [/\b(?:ba|da|z|k|a|c|tc|fi)?sh\b/, "shell"],
  [/\bpython/, "python"],
  [/\b(?:node|nodejs|deno|bun)\b/, "javascript"],
  [/\b(?:pwsh|powershell)\b/, "powershell"],
  [/\bperl/, "perl"],
  [/\bruby/, "ruby"],
  [/\bphp/, "php"],
];

const SURE = 3;

/** Prose that quotes code is not a script. */
export const quotesCode = (text: string): boolean =>
  /^```\w*\r?$/m.test(text) && /^(?:#{1,3} \S|={3,}\r?$)/m.test(text);

export function languageTag(text: string): string | undefined {
  const interpreter = /^#!.*/.exec(text)?.[0];
  if (interpreter) return INTERPRETERS.find(([pattern]) => pattern.test(interpreter))?.[1];

  if (quotesCode(text)) return undefined;
  let best = { tag: undefined as string | undefined, score: 1 };
  for (const { tag, sure, traits } of LANGUAGES) {
    const isSure = sure.test(text);
    // Macro source is Visual Basic too, so it would lose on points.
    if (isSure && traits.length === 0) return tag;
    const score = (isSure ? SURE : 0) + traits.filter((trait) => trait.test(text)).length;
    if (score > best.score) best = { tag, score };
  }
  return best.tag;
}
