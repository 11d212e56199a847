// The code that a package's hooks run: their commands, the files that those name, and the files that those load.
import { posix } from "node:path";
import { Problem } from "../../../problems.ts";
import { decodeText } from "../../../text.ts";
import type { Files, Hook, Package } from "../package.ts";

export interface HookCode {
  hook: Hook;
  /** Empty for a command in the manifest. */
  path: string;
  text: string;
}

const MAX_CODE = 64 * 1024 ** 2;
/** No system installs a file under a longer one. */
const LONGEST_PATH = 4096;
const ENDINGS = ["", ".js", ".cjs", ".mjs", ".py", "/index.js", "/__init__.py"];
const CODE_FILE = /\.(?:[cm]?[jt]s|py|sh|bash|ps1|bat|cmd|rb|pl|html?)$/i;
const WORD = /[^\s"'`;&|()<>\\]+/g;
const JS_LOAD = /\b(?:require|import|from)\s{0,9}\(?\s{0,9}["'`](\.[^"'`\s]{0,200})["'`]/g;
const PYTHON_LOAD = /(?:^|;)[ \t]*(?:from +([\w.]+) +import +\(?([\w, ]+)|import +([\w., ]+))/gm;
/** A line that starts a program or loads a script names it in one of its words. */
const STARTS_FILE =
  /(?:\b(?:(?:exec|spawn|fork|execFile)(?:Sync)?|importScripts|system|Popen|subprocess\.\w+|run_path)\(|<script\b|<!\(|^[ \t]*(?:\.|source|exec|node|python3?|(?:ba)?sh) ).{0,300}/gm;

/** Each file once, under the first hook that reaches it. */
export function* codeOf({ hooks, files }: Package): Generator<HookCode> {
  const seen = new Set<string>();
  let room = MAX_CODE;
  for (const hook of hooks) {
    const pending = (hook.files ?? []).flatMap((name) => resolve(files, "", name));
    if (hook.code) {
      yield { hook, path: "", text: hook.code };
      const named = (hook.code.match(WORD) ?? []).flatMap((word) => resolve(files, "", word));
      for (const path of [...named, ...loadedBy(hook.code, "", files)]) pending.push(path);
    }
    for (const path of pending) {
      const bytes = seen.has(path) ? undefined : files.get(path)?.();
      seen.add(path);
      if (!bytes || isCompiled(bytes)) continue;
      room -= bytes.length;
      if (room < 0) throw new Problem("limit", "Its hooks run more than 64 MB of code, and the rest was not weighed.");
      const text = decodeText(bytes);
      yield { hook, path, text };
      for (const next of loadedBy(text, path, files)) pending.push(next);
    }
  }
}

/** Programs have readers of their own. */
function isCompiled(bytes: Buffer): boolean {
  const head = bytes.toString("latin1", 0, 64);
  return (
    ["\x7fELF", "MZ", "\xcf\xfa\xed\xfe", "\xca\xfe\xba\xbe"].some((magic) => head.startsWith(magic)) &&
    head.includes("\0")
  );
}

function resolve(files: Files, folder: string, name: string): string[] {
  const base = posix.join(folder, name).replace(/^\/+|\/$/g, "");
  const path = ENDINGS.map((ending) => posix.normalize(base + ending)).find((candidate) => files.has(candidate));
  return path === undefined ? [] : [path];
}

function loadedBy(code: string, path: string, files: Files): Set<string> {
  const text = code.replace(/\s{2,}/g, (blanks) => (blanks.includes("\n") ? "\n" : " "));
  const folder = posix.dirname(path);
  const nearby = (name: string) => [...resolve(files, folder, name), ...resolve(files, "", name)];
  const required = [...text.matchAll(JS_LOAD)].flatMap(([, name = ""]) => resolve(files, folder, name));
  const started = (text.match(STARTS_FILE) ?? []).flatMap((line) => line.match(WORD) ?? []);
  const imported = path === "" || path.endsWith(".py") ? pythonModules(text) : [];
  return new Set([...required, ...[...started.filter((word) => CODE_FILE.test(word)), ...imported].flatMap(nearby)]);
}

/** As paths without an ending. Importing a module also runs the package that holds it. */
function pythonModules(text: string): string[] {
  return [...text.matchAll(PYTHON_LOAD)].flatMap(([, from, members, modules]) => {
    const names = (members ?? modules ?? "").split(",").map((name) => name.trim().split(" ", 1)[0]);
    return names.flatMap((name) => {
      const parts = `${from ?? ""}.${name}`.slice(0, LONGEST_PATH).split(".").filter(Boolean);
      return parts.map((_, index) => parts.slice(0, index + 1).join("/"));
    });
  });
}
