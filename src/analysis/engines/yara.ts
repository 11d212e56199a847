import { readFileSync } from "node:fs";
import { posix } from "node:path";
import { revealHidden, shorten } from "../../format.ts";
import { messageOf } from "../../log.ts";
import { Problem } from "../problems.ts";
import type { Engine } from "../readers.ts";
import type { Sign } from "../report.ts";
import type { Sample } from "../sample.ts";
import {
  type RuleError,
  type RuleMatch,
  type Rules,
  type Variables,
  type YaraBuild,
  yaraRuntime,
} from "./yara-runtime.ts";
import { declaredRules, readsNames, restoreMetaEscapes } from "./yara-source.ts";

export interface CompiledYara {
  /** Empty when the source compiled. */
  errors: RuleError[];
  /** The rules that can match: private ones are left out. */
  ruleNames: string[];
  /** One sign for each rule that matches, named after it. `deadline` is in epoch milliseconds. */
  scan(file: Sample, deadline: number): Sign[];
}

const DEFAULT_SCORE = 75;
const SHOWN_PATTERNS = 3;
const SHOWN_BYTES = 60;

/** The extension and the `filetype` label of signature-base's rules, where they are not the type's tag. */
const CONVENTIONS: Record<string, [extension: string, filetype: string]> = {
  peexe: [".exe", "EXE"],
  pedll: [".dll", "EXE"],
  elf: ["", "ELF"],
  macho: ["", "MACH-O"],
  batch: [".bat", "BATCH"],
  powershell: [".ps1", "PowerShell"],
  javascript: [".js", "JS"],
  python: [".py", "Python"],
  shell: [".sh", "SHELL"],
  jpeg: [".jpg", "JPEG"],
  gzip: [".gz", "GZIP"],
  email: [".eml", "EML"],
  outlook: [".msg", "MSG"],
  text: [".txt", "TEXT"],
  "7zip": [".7z", "7ZIP"],
  isoimage: [".iso", "ISO"],
  onenote: [".one", "ONENOTE"],
  empty: ["", ""],
  unknown: ["", ""],
};

/** Labels that those rules test, for files that have no type of their own here. */
const OPENINGS: [opening: RegExp, filetype: string][] = [
  [/^MDMP/, "MDMP"],
  [/^<%@(?!\s*(?:page|taglib|include)\b)/, "ASP"],
  [/^<%/, "JSP"],
  [/^TV[o-r][A-Za-z0-9+/]{20}/, "Base64 EXE"],
];

/** Compiles in this process, so call it in one that may be killed. Includes are refused. */
export function compileYara(source: string, build?: YaraBuild): CompiledYara {
  const runtime = yaraRuntime(build);
  const text = source.replace(/^\ufeff/, "");
  const errors = runtime.check(text);
  const declared = declaredRules(text).filter((rule) => !rule.isPrivate);
  let scanner: Scanner | undefined;
  return {
    errors,
    ruleNames: declared.map((rule) => rule.name),
    scan(file, deadline) {
      scanner ??= scannerOf(runtime.compile([{ namespace: "0:", source: text }]), readsNames(text));
      return scanner(file, deadline);
    },
  };
}

/** `named` hold once more those rule files of `paths` that test names. */
export function yaraEngine(paths: string[], build: YaraBuild, named: string[] = []): Engine {
  const runtime = yaraRuntime(build);
  const readsNames = named.length > 0;
  const scanWith = (sets: string[]): Engine["scan"] => {
    const scanners = sets.map((path) => scannerOf(runtime.deserialize(readFileSync(path)), readsNames));
    return (file, { deadline }) => scanners.flatMap((scanner) => scanner(file, deadline));
  };
  return { name: "yara", bytesOnly: true, readsNames, scan: scanWith(paths), scanNamed: scanWith(named) };
}

type Scanner = (file: Sample, deadline: number) => Sign[];

/** A submitted file has the matches of each of its names. */
function scannerOf(rules: Rules, isNamed: boolean): Scanner {
  const scan = timedScanner(rules);
  return (file, deadline) => {
    const names = isNamed && file.submittedAs.length > 0 ? file.submittedAs : [file.name];
    const matches = names.flatMap((name) => scan(file, name, deadline));
    const distinct = new Map(matches.map((match) => [`${match.namespace} ${match.ruleIdentifier}`, match]));
    return [...distinct.values()].map((match) => signOf(match, file.bytes));
  };
}

function timedScanner(rules: Rules): (file: Sample, name: string, deadline: number) => RuleMatch[] {
  let timeout = 0;
  return (file, name, deadline) => {
    // YARA-X counts whole seconds, and setting a time-out rebuilds its scanner.
    const seconds = Math.ceil((deadline - Date.now()) / 1000);
    if (seconds <= 0) throw new Problem("timeout", "The scan ran out of time before the YARA rules were run.");
    if (seconds !== timeout) rules.setTimeout(Math.min(seconds, 86_400) * 1000);
    timeout = seconds;
    try {
      return rules.scan(file.bytes, variablesOf(file, name));
    } catch (error) {
      if (!/timed? ?out/i.test(messageOf(error))) throw error;
      throw new Problem("timeout", "The YARA rules ran out of time.");
    }
  };
}

function variablesOf(file: Sample, name: string): Variables {
  const { tag } = file.type;
  const [extension, filetype] = CONVENTIONS[tag] ?? [`.${tag}`, tag.toUpperCase()];
  const filename = posix.basename(name.replaceAll("\\", "/"));
  return {
    filename: asText(filename),
    filepath: asText(name),
    extension: filename ? posix.extname(filename).toLowerCase() : extension,
    filetype: OPENINGS.find(([opening]) => opening.test(file.headText))?.[1] ?? filetype,
    md5: asText(file.hash("md5")),
    owner: "",
  };
}

/** The native binding takes `12` for a number and `true` for a Boolean, and then refuses the scan. */
function asText(value: string): string {
  return /^(?:[+-]?\d+|true|false)$/i.test(value) ? `${value} ` : value;
}

function signOf({ ruleIdentifier: name, namespace, meta, matches }: RuleMatch, bytes: Buffer): Sign {
  const values = new Map(
    Object.entries(meta).map(([key, value]) => [key.toLowerCase(), restoreMetaEscapes(String(value)).trim()]),
  );
  const text = (key: string) => shorten(values.get(key) ?? "", 500) || undefined;
  const score = Number(text("score"));
  return {
    name,
    level: Number.isFinite(score) ? Math.min(100, Math.max(0, Math.round(score))) : DEFAULT_SCORE,
    reason: text("description") ?? `It matches the YARA rule ${name}.`,
    evidence: evidenceOf(matches, bytes),
    technique: /\bT\d{4}(?:\.\d{3})?\b/.exec(text("technique") ?? text("mitre_attack") ?? "")?.[0],
    // A namespace is a number that makes it unique, a colon, and the file's name.
    source: namespace.slice(namespace.indexOf(":") + 1) || undefined,
    author: text("author"),
  };
}

function evidenceOf(matches: RuleMatch["matches"], bytes: Buffer): string | undefined {
  const firsts = matches.filter((match, at) => match.identifier !== matches[at - 1]?.identifier);
  const lines = firsts.slice(0, SHOWN_PATTERNS).map(({ identifier, offset, length }) => {
    const found = bytes.subarray(offset, offset + Math.min(length, SHOWN_BYTES));
    const text = found.toString("latin1").replace(/([ -~])\0/g, "$1");
    const shown = /^[\s -~]*$/.test(text) ? revealHidden(text.replace(/\s+/g, " ")) : `{${found.toString("hex")}}`;
    return `${identifier} at ${offset}: ${shown}${length > SHOWN_BYTES ? "…" : ""}`;
  });
  return lines.join("\n") || undefined;
}
