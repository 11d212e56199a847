// Variables in cmd's commands, as `set /?` and `for /?` describe them. Nothing is run: every branch counts as taken.
import { Problem } from "../../problems.ts";
import type { Unpacker } from "../../readers.ts";
import type { Sample } from "../../sample.ts";

/** What these hold on nearly every Windows computer. Disguises pick letters out of them. */
const USUAL_VALUES: Record<string, string> = {
  allusersprofile: "C:\\ProgramData",
  commonprogramfiles: "C:\\Program Files\\Common Files",
  "commonprogramfiles(x86)": "C:\\Program Files (x86)\\Common Files",
  commonprogramw6432: "C:\\Program Files\\Common Files",
  comspec: "C:\\Windows\\system32\\cmd.exe",
  driverdata: "C:\\Windows\\System32\\Drivers\\DriverData",
  os: "Windows_NT",
  pathext: ".COM;.EXE;.BAT;.CMD;.VBS;.VBE;.JS;.JSE;.WSF;.WSH;.MSC",
  programdata: "C:\\ProgramData",
  programfiles: "C:\\Program Files",
  "programfiles(x86)": "C:\\Program Files (x86)",
  programw6432: "C:\\Program Files",
  public: "C:\\Users\\Public",
  systemdrive: "C:",
  systemroot: "C:\\Windows",
  windir: "C:\\Windows",
  appdata: "C:\\Users\\user\\AppData\\Roaming",
  localappdata: "C:\\Users\\user\\AppData\\Local",
  temp: "C:\\Users\\user\\AppData\\Local\\Temp",
  tmp: "C:\\Users\\user\\AppData\\Local\\Temp",
  userprofile: "C:\\Users\\user",
};
/** An escaped percent sign or an argument, or else a variable with its substring or replacement. */
const PERCENT = /%[%\d*]|%~[a-z]*\d|%([^%:]+)(?::([^%]*))?%/gi;
const DELAYED = /!([^!:]+)(?::([^!]*))?!/g;
/** One command of a line. An ampersand inside `set "…"` or after a caret does not end it. */
const COMMAND = /(?:\bset\s*"[^"]*"|\^.|[^&])+/gi;
const ASSIGNMENT = /(?:^|[\s@(",;])set(?:[\s,;]+(\/a\s*)?|(?="))("?)([^\s="][^="]*)=(.*)/i;
const LOOP = /\bfor\s+(\/l\s+)?%%?(\S)\s+in\s*\(([^()]*)\)\s*do\b(.*)/i;
/** The most that cmd keeps in a variable. */
const LONGEST_VALUE = 8191;
/** Characters that variables and loops may add to one file. */
const BUDGET = 16_000_000;

class Expansion {
  readonly commands: string[] = [];
  /** Whether the commands say anything that the text does not. */
  hasChanged = false;
  readonly #values = new Map<string, string>();
  #left = BUDGET;

  readLine(line: string): void {
    const [loop = "", isCount, letter, list = "", body = ""] = LOOP.exec(line) ?? [];
    // Only a loop that picks letters out of a variable is worth following.
    if (!letter || !body.includes(`%${letter}`) || !body.includes(":~")) {
      for (const [command] of line.matchAll(COMMAND)) this.#readCommand(command);
      return;
    }
    this.readLine(line.slice(0, -loop.length));
    for (const item of itemsOf(this.#expand(list), Boolean(isCount))) {
      this.#spend(body.length);
      const turn = body.replaceAll(`%%${letter}`, () => item).replaceAll(`%${letter}`, () => item);
      for (const [command] of turn.matchAll(COMMAND)) this.#readCommand(command);
    }
  }

  #readCommand(written: string): void {
    let command = this.#expand(written);
    // `call` expands its command once more.
    if (/\bcall\b/i.test(command)) command = this.#expand(command.replaceAll("%%", "%"));
    this.commands.push(command);
    const [, isSum, quote, name, rest = ""] = ASSIGNMENT.exec(command.replace(/\^(.)/g, "$1")) ?? [];
    if (!name) return;
    const value = quote && rest.includes('"') ? rest.slice(0, rest.lastIndexOf('"')) : rest;
    this.#values.set(name.toLowerCase(), isSum ? value.trim() : value.slice(0, LONGEST_VALUE));
  }

  #expand(text: string): string {
    const expanded = text.replace(PERCENT, (whole, name: string | undefined, edit: string | undefined, at: number) => {
      if (name === undefined) return whole;
      const value = this.#valueOf(name, edit);
      if (value !== undefined) return value;
      // A variable that was never set is empty, which splits a word harmlessly. Any other may come from outside.
      const touchesWord =
        /\w/.test(text.charAt(at - 1) + text.charAt(at + whole.length)) ||
        text[at + whole.length] === "%" ||
        text[at - 1] === "%";
      if (!touchesWord || Object.hasOwn(USUAL_VALUES, name.toLowerCase())) return whole;
      this.hasChanged = true;
      return "";
    });
    return expanded.replace(DELAYED, (whole, name: string, edit?: string) => this.#valueOf(name, edit) ?? whole);
  }

  #valueOf(written: string, edit: string | undefined): string | undefined {
    const name = written.toLowerCase();
    const usual = edit !== undefined && Object.hasOwn(USUAL_VALUES, name) ? USUAL_VALUES[name] : undefined;
    const whole = this.#values.get(name) ?? usual;
    if (whole === undefined) return undefined;
    const value = edit === undefined ? whole : edited(whole, edit).slice(0, LONGEST_VALUE);
    this.#spend(value.length);
    this.hasChanged = true;
    return value;
  }

  #spend(characters: number): void {
    this.#left -= characters;
    if (this.#left < 0) throw new Problem("limit", "Its variables make too much text to be worked out.");
  }
}

/** `~start,length`, or `old=new`, where a star before `old` also takes everything in front of it. */
function edited(value: string, edit: string): string {
  if (edit.startsWith("~")) {
    const [start = 0, length] = edit.slice(1).split(",").map(numberOf);
    const rest = value.slice(start);
    return length === undefined ? rest : rest.slice(0, length);
  }
  const [, star, old, replacement = ""] = /^(\*?)([^=]+)=(.*)/.exec(edit) ?? [];
  if (!old) return value;
  const literal = old.replace(/\W/g, "\\$&");
  return value.replace(star ? new RegExp(`^.*?${literal}`, "i") : new RegExp(literal, "gi"), () =>
    replacement.slice(0, LONGEST_VALUE),
  );
}

/** A leading zero makes it octal. */
const numberOf = (text: string): number => Number.parseInt(text, /^\s*[+-]?0\d/.test(text) ? 8 : undefined) || 0;

function itemsOf(list: string, isCount: boolean): string[] {
  const items = list.split(/[\s,;]+/).filter(Boolean);
  if (!isCount) return items;
  const [first = 0, step = 0, last = 0] = items.map(numberOf);
  const turns = step === 0 ? 1 : Math.floor((last - first) / step) + 1;
  // Ordinary scripts count far past the end of a value to find its length, and those turns pick nothing.
  const start = step < 0 && first > LONGEST_VALUE ? LONGEST_VALUE : first;
  return Array.from({ length: Math.min(turns, LONGEST_VALUE + 1) }, (_, turn) => String(start + turn * step));
}

/** The mark of UTF-16 in front of plain letters makes editors show Chinese, while cmd reads on. */
const hasFalseMark = (file: Sample): boolean => /^\xff\xfe[\s -~]{16}/.test(file.bytes.toString("latin1", 0, 18));

const isBatch = (file: Sample): boolean => file.type.tag === "batch" || /\.(?:bat|cmd)$/i.test(file.name);

/** What this reader yields still assigns its variables, so it would be expanded again without end. */
const expansions = new WeakSet<Buffer>();

export const batchVariables: Unpacker = {
  name: "batch variables",
  accepts: (file) =>
    !expansions.has(file.bytes) &&
    (isBatch(file) ||
      hasFalseMark(file) ||
      (["text", "powershell", "vbs"].includes(file.type.tag) &&
        /^[\s@]*(?:set\s|cmd(?:\.exe)? +\/|\w*%[^%\n]+%)/i.test(file.headText))),
  *unpack(file) {
    const isMarked = hasFalseMark(file);
    const text = isMarked ? file.bytes.toString("latin1", 2) : file.text;
    const expansion = new Expansion();
    try {
      for (const line of text.replace(/\^\r?\n/g, "").split(/[\r\n]+/)) expansion.readLine(line);
    } catch (error) {
      yield { name: "", error };
    }
    if (!expansion.hasChanged && !isMarked) return;
    const bytes = Buffer.from(expansion.commands.join("\n"));
    expansions.add(bytes);
    yield { name: "expanded commands", bytes, type: isBatch(file) ? "batch" : undefined };
  },
};
