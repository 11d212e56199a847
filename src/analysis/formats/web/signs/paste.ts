// Pages that talk the reader into running a command, as a test for robots or a repair. A manual also has commands to
// paste, but it shows them, and gives no false reason.
import { shorten } from "../../../../format.ts";
import type { Sign } from "../../../report.ts";
import { INVISIBLE } from "../../../url/written.ts";
import type { Behaviour } from "../behaviour.ts";

const anyOf = (...patterns: RegExp[]) => new RegExp(patterns.map(({ source }) => source).join("|"), "iu");

const RUN_BOX = anyOf(
  /(?:\bwin(?:dows)?|⊞)[\w\s-]{0,14}(?:\+|\band\b|\bund\b|\bet\b|\by\b|\ben\b)\W{0,4}[rx]\b/,
  /\brun\W{1,2}(?:box|dialog|window|prompt)|ausführen\W{1,2}(?:dialog|fenster)|(?:fenêtre|boîte)\W{1,3}exécuter/,
  /(?:ventana|cuadro)\W{1,3}(?:de\W{1,3})?ejecutar|venster\W{1,3}uitvoeren/,
);
const CONSOLE =
  /terminal|powershell|command prompt|eingabeaufforderung|invite de commandes|opdrachtprompt|explor(?:er|ateur|ador)|spotlight/i;
const PASTE =
  /(?:ctrl|strg|control|cmd|command|⌘)\W{0,4}v\b|\bpaste|einfügen|\bfügen\b|\bcolle[rz]\b|\bpeg(?:a|ar|ue)\b|\bplak|right.click/iu;
const HUMAN_TEST = anyOf(
  /captcha|not a (?:ro)?bot|you(?: are|.re) (?:a )?human|human verification|verification (?:steps|id)/,
  /kein roboter|ein mensch|pas un robot|êtes (?:un )?humain|no (?:soy|eres|es) un robot|eres humano|geen robot|een mens\b/,
);
const COMMAND =
  /\b(?:powershell|pwsh|cmd|mshta|msiexec|rundll32|regsvr32|[wc]script|certutil|bitsadmin|conhost|curl|wget|iwr|irm|iex|bash|osascript)(?:\.exe)?"?\s+[-/"'($h\\][^\n]{0,300}/i;
const FETCHES_OR_HIDES = /https?:\/\/|\s-(?:e|enc\w*|w\w* h\w*)\s|\biex\b/i;
const COPIES = /clipboard|execCommand\W{1,4}copy/i;
/** An article about such pages has all their words, among many more. */
const LONGEST_LURE_TEXT = 2500;

export function pasteSigns({ pages, copied }: Behaviour, code: string): Sign[] {
  const plain = (text: string) => text.replace(INVISIBLE, "").replace(/\s+/g, " ");
  const shown = plain(pages.map(({ text }) => text).join(" "));
  // The steps are often hidden until the reader ticks a box.
  const words = plain([shown, ...pages.map(({ hiddenText, title }) => `${hiddenText} ${title}`), ...copied].join(" "));
  if (!PASTE.test(words)) return [];
  const usesRunBox = RUN_BOX.test(words);
  if (!usesRunBox && !CONSOLE.test(words)) return [];
  const copies = copied.length > 0 || COPIES.test(code);
  const commandIn = (texts: string[]) => texts.flatMap((text) => COMMAND.exec(text)?.[0] ?? []);
  const unseen = copies ? commandIn([...copied, ...pages.flatMap(hiddenTexts)]) : [];
  const concealed = unseen.find((command) => !shown.includes(plain(command).trim()));
  const [command] = [...unseen, ...commandIn(pages.map(({ text }) => text))];
  const isShort = shown.length < LONGEST_LURE_TEXT;
  const isLure =
    (HUMAN_TEST.test(words) && (isShort || concealed) && (command || (usesRunBox && copies))) ||
    (concealed && (usesRunBox || (isShort && isUnderhand(concealed, shown)))) ||
    (usesRunBox && isShort && FETCHES_OR_HIDES.test(command ?? ""));
  if (!isLure) return [];
  const reason =
    "The page tells the reader to paste a command into the computer, which would let a stranger run anything.";
  const evidence = shorten(concealed ?? command ?? RUN_BOX.exec(words)?.[0] ?? "", 300);
  return [{ name: "Html.PasteCommand", level: 65, technique: "T1204.004", reason, evidence }];
}

/** A manual's button may copy a command in another layout than it shows, but not one for a site that it never names. */
function isUnderhand(command: string, shown: string): boolean {
  const host = /https?:\/\/([\w.-]+)/.exec(command)?.[1];
  return (
    (host !== undefined && !shown.includes(host)) ||
    (/\s#|https?:/.test(command) && /power|mshta|cmd|base64/i.test(command))
  );
}

function hiddenTexts({ hiddenText, elements }: Behaviour["pages"][number]): string[] {
  return [hiddenText, ...[...elements.values()].flatMap(({ value }) => value ?? [])];
}
