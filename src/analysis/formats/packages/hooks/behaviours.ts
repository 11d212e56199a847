// What turns a hook from a fact into a finding. Honest hooks download, unpack, compile and start programs.
import { shorten } from "../../../../format.ts";
import type { Sign } from "../../../report.ts";
import type { HookCode } from "./code.ts";
import { type Flow, findFlow } from "./flow.ts";

const any = (...patterns: RegExp[]) => new RegExp(patterns.map(({ source }) => source).join("|"), "gm");

const DECODES = any(
  /\b(?:atob|(?:urlsafe_|standard_)?[ab](?:16|32|64|85)decode|unhexlify|a2b_(?:base64|hex)|decodebytes|fromhex)\b/,
  /\bBuffer(?:\.from)?\([^;\n]{0,200}?, ?\\?["'`](?:base64(?:url)?|hex)\\?["'`]/,
  /\b(?:marshal\.loads|codecs\.decode|decompress|(?:inflate(?:Raw)?|gunzip|unzip|brotliDecompress)Sync)\(/,
  /\b(?:createDecipher(?:iv)?|decrypt)\(|\.decode\(["'](?:base64|hex|rot.?13|zlib)/,
  /\bfromCharCode(?:\(\.\.\.|\.apply\(|\((?:\w{1,4}, ?){8})|\bjoin\( ?\[? ?(?:map\(chr|chr\()|(?:\\x[2-7][\da-f]){12}/,
  /\b(?:base(?:32|64) +-(?:d|D|-decode)|xxd +-r|xxd +-p +-r|openssl +(?:enc|base64|aes\S*)\b[^|\n]{0,80} -d)\b/,
);
const EVALUATES = any(
  /(?<![\w.$])(?:eval|exec|Function) ?\(|\(0, ?eval\)\(|\b(?:window|global|globalThis|self|builtins)\.(?:eval|exec)\(/,
  /\b(?:runIn(?:This|New)?Context|vm\.Script|\._compile)\(/,
  /\| *(?:sudo +)?(?:\/\w+\/)*(?:(?:ba|da|z)?sh|node|python3?|perl)(?: +-s?)? *(?:$|[;&"'`)>]|2>|-- )/,
  /\b(?:eval|(?:ba|da|z)?sh +-c|(?:ba)?sh|source) +["']?(?:[$<]\(|\$\{?\w|`).{0,300}/,
);
const STARTS = any(
  /\b(?:execSync|spawn(?:Sync)?|os\.(?:system|popen)|subprocess\.\w+|Popen)\(/,
  /(?:child_process["'`]\)|\b(?:child_?[pP]rocess|cp)(?:_1)?)\.exec\(/,
);
const CREDENTIAL_FILES = any(
  /\.ssh\b(?![\w(.]|\/(?:known_hosts|config|authorized_keys))(?<!\w\.ssh)|\bid_(?:rsa|ed25519|ecdsa|dsa)\b(?!\.pub)/,
  /(?<!\w)\.(?:aws|azure|kube|gnupg|git-credentials|(?:bash|zsh)_history|docker\/config\.json|config\/(?:gcloud|gh))\b/,
  /\/etc\/(?:shadow|passwd)\b|\bLogin Data\b|\blogins\.json|\bkey4\.db|\bwallet\.dat|Local Storage.{1,4}leveldb|Library\/Keychains/,
  /\bcookies\.getAll\(/,
);
const WHOLE_ENVIRONMENT = any(
  /\b(?:stringify|entries|dumps|str|repr|urlencode)\( ?(?:dict\()?(?:process\.env|os\.environ)\b(?![.[])/,
  /\b(?:json|data|body) ?[=:] ?(?:dict\()?(?:process\.env|os\.environ)\b(?![.[])/,
  /(?:\$\(|`|(?:^|[;&]) *)(?:env|printenv) *(?:[)`]|\|(?! *grep))/,
);
/** Any other use of the whole environment, except as the default of a parameter. */
const ENVIRONMENT = /(?<![(,] ?\w{1,20} ?= ?)\b(?:process\.env|os\.environ)(?:\.(?:copy|items)\(\))?(?![.[\w])/g;
/** Installers read these too, to sign in where they download from. */
const REGISTRY_SECRETS = any(
  /(?<!\w)\.(?:npmrc|yarnrc|pypirc|netrc)\b|(?<=["'`/ @])\.env(?=["'`\s])/,
  /(?:\benv\.|\benv(?:iron)?(?:\[|\.get\()["']|\bgetenv\(["']|\$\{?)\w{0,40}(?:TOKEN|SECRET|PASSWORD|API_KEY|ACCESS_KEY|PRIVATE_KEY)/,
);
const SENDS = any(
  /\b(?:fetch|urlopen|Request|sendBeacon|axios|(?:axios|requests|httpx|got|https?)(?:["'`]\))?\.(?:get|post|put|request))\(/,
  /\b(?:req\w{0,8}|conn\w{0,8}|sock\w{0,8}|client|xhr|ws)\.(?:write|end|send|sendall|request)\(|\)\s*\.(?:end|write)\(/,
  /\b(?<line>\w+)\.(?:write|end|send|sendall)\((?<=\b\k<line> ?= ?[^;\n]{0,60}(?:equest|onnect(?:ion)?|ocket)\([\s\S]{0,2000})/,
  /\bdns\.(?:resolve\w{0,4}|lookup)\(|\bgethostbyname\(/,
  /\b(?:curl|wget|nc|ncat|nslookup) .{0,300}/,
);
const USES_NETWORK =
  /\b(?:https?|fetch|axios|net|dns|socket|requests|urllib\d?|httpx|curl|wget|nc|ncat|nslookup|WebSocket)\b/;
const SIGNS_IN = /authorization|bearer|\bauth\b/i;
const DOWNLOADS = /\b(?:curl|wget) +[^\s|]|\b(?:urlopen|(?:requests|httpx|axios)\.get|fetch)\(/g;
const REMOTE_SHELL =
  /\b(?:ba)?sh +-i\b.{0,20}\/dev\/tcp\/|\bnc(?:at)? .{0,60}-[ec] +\/bin\/\w*sh|\bdup2\(\w+\.fileno\(\), ?0\)[\s\S]{0,200}\/bin\/\w*sh/;
/** The names that the most common obfuscator of JavaScript gives. */
const SCRAMBLED_NAME = /\b_0x[\da-f]{4,6}\b/g;
const MANY_SCRAMBLED_NAMES = 50;
const COMMENT_LINE = /^[ \t]*(?:#|\/\/|\* ).*/gm;

/** Advice that is only printed may quote any command. */
const MESSAGE_LINE = /^[ \t]*(?:echo|printf|print|console\.\w+)[ (]+(?:"[^"`$\n]*"|'[^'\n]*')(?:[); ]|>&2)*$/gm;

const usesNetwork = (near: string) => USES_NETWORK.test(near);
const firstFlow = (code: string, ...flows: Flow[]) =>
  flows.reduce<string | undefined>((found, flow) => found ?? findFlow(code, flow), undefined);

interface Behaviour extends Pick<Sign, "name" | "level" | "technique"> {
  /** Completes "Code that runs when it is installed …". */
  does: string;
  /** The text that shows it. */
  find(code: string): string | undefined;
}

const BEHAVIOURS: Behaviour[] = [
  {
    name: "Package.HookSendsCredentials",
    level: 65,
    technique: "T1552",
    does: "reads keys, passwords or tokens and sends them away",
    find: (code) =>
      firstFlow(
        code,
        { source: any(CREDENTIAL_FILES, WHOLE_ENVIRONMENT), sink: SENDS, context: usesNetwork },
        {
          source: any(REGISTRY_SECRETS, ENVIRONMENT),
          sink: SENDS,
          context: (near) => usesNetwork(near) && !SIGNS_IN.test(near) && !/proxy/i.test(near),
        },
      ),
  },
  {
    name: "Package.HookDecodesAndRuns",
    level: 65,
    technique: "T1140",
    does: "decodes hidden code and runs it",
    find: (code) => findFlow(code, { source: DECODES, sink: any(EVALUATES, STARTS) }),
  },
  {
    name: "Package.HookOpensRemoteShell",
    level: 65,
    technique: "T1059.004",
    does: "lets another computer type commands on this one",
    find: (code) => REMOTE_SHELL.exec(code)?.[0],
  },
  {
    name: "Package.HookObfuscated",
    level: 50,
    technique: "T1027",
    does: "is scrambled so that it cannot be read",
    find(code) {
      const names = code.match(SCRAMBLED_NAME) ?? [];
      return names.length >= MANY_SCRAMBLED_NAMES ? names.slice(0, 8).join(" ") : undefined;
    },
  },
  {
    name: "Package.HookRunsServerCode",
    level: 45,
    technique: "T1105",
    does: "runs whatever code a server sends it",
    find: (code) => findFlow(code, { source: DOWNLOADS, sink: EVALUATES }),
  },
];

const OCCASIONS = {
  install: "when it is installed",
  start: "by itself once it is installed",
  removal: "when it is removed",
};

export function hookSigns({ hook, path, text }: HookCode): Sign[] {
  const code = withoutFiller(text);
  return BEHAVIOURS.flatMap(({ does, find, ...sign }) => {
    const found = find(code);
    if (!found) return [];
    const evidence = `${path || hook.when}: ${shorten(found.trim(), 300)}`;
    return [{ ...sign, reason: `Code that runs ${OCCASIONS[hook.stage]} ${does}.`, evidence }];
  });
}

/** Comments, blank space and the encoded data itself would push a source and its use out of each other's reach. */
function withoutFiller(code: string): string {
  return code
    .replace(COMMENT_LINE, "")
    .replace(MESSAGE_LINE, "")
    .replace(/[\w+/=-]{120,}/g, (data) => `${data.slice(0, 20)}…`)
    .replace(/(?:\\x[\da-f]{2}){30,}/gi, (data) => `${data.slice(0, 48)}…`)
    .replace(/\s{2,}/g, (space) => (space.includes("\n") ? "\n" : " "));
}
