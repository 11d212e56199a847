// YARA-X behind one interface: the native build where one loads, else WebAssembly.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { messageOf } from "../../log.ts";
import { packagePath } from "../../package.ts";
import { hideMetaEscapes } from "./yara-source.ts";

export type YaraBuild = "native" | "wasm";
export type Variables = Record<"filename" | "filepath" | "extension" | "filetype" | "md5" | "owner", string>;

export interface RuleText {
  namespace: string;
  source: string;
}

export interface RuleError {
  line: number;
  column: number;
  message: string;
}

export interface RuleMatch {
  ruleIdentifier: string;
  namespace: string;
  meta: Record<string, unknown>;
  matches: { identifier: string; offset: number; length: number }[];
}

export interface Rules {
  scan(bytes: Buffer, variables: Variables): RuleMatch[];
  setTimeout(milliseconds: number): void;
  serialize(): Buffer;
}

export interface YaraRuntime {
  build: YaraBuild;
  check(source: string): RuleError[];
  compile(texts: RuleText[]): Rules;
  deserialize(bytes: Buffer): Rules;
}

interface NativeModule {
  validate(source: string, options: object): { errors: { message: string }[] };
  compile(source: string, options: object): Rules & { addRuleSources(texts: RuleText[]): void };
  deserialize(bytes: Buffer): Rules;
}

interface WasmMatch {
  identifier: string;
  namespace: string;
  isPrivate: boolean;
  metadata: { identifier: string; value: unknown }[];
  patterns: { identifier: string; matches: { offset: number; length: number }[] }[];
}

const require = createRequire(import.meta.url);
const UNSET: Variables = { filename: "", filepath: "", extension: "", filetype: "", md5: "", owner: "" };
const WASM_PACKAGE = "@virustotal/yara-x";
const NATIVE_PACKAGES = ["", "-gnu", "-musl", "-msvc"].map(
  (abi) => `@litko/yara-x-${process.platform}-${process.arch}${abi}`,
);

let installed: string[] | undefined;

/** Names the installed builds without loading one: compiled rules are good only for the build that made them. */
export function installedYara(): string[] {
  installed ??= [...NATIVE_PACKAGES, WASM_PACKAGE].flatMap((name) => {
    try {
      return [`${name}@${require(`${name}/package.json`).version}`];
    } catch {
      return [];
    }
  });
  return installed;
}

/** What an operator should hear when the WebAssembly build is in use. */
export function fallbackWarning(preferred: YaraBuild): string {
  const cost =
    "YARA-X runs as WebAssembly. With the default feed that takes most of a second for each file, however small, so archives of a few hundred files reach SCAN_TIMEOUT and end incomplete.";
  if (preferred === "wasm") return `${cost} Unset YARA_BUILD to use the native build.`;
  return `${cost} Run \`node ${packagePath("scripts/native-yara.mjs")}\` to install the native build for this platform. If there is none, raise SCAN_TIMEOUT or switch off the feeds of rules.`;
}

export function yaraRuntime(preferred: YaraBuild = "native"): YaraRuntime {
  for (const name of preferred === "native" ? NATIVE_PACKAGES : []) {
    try {
      return nativeRuntime(require(name));
    } catch {
      // Not installed, or built for another C library.
    }
  }
  return wasmRuntime();
}

function nativeRuntime(yara: NativeModule): YaraRuntime {
  const options = { defineVariables: UNSET, relaxedReSyntax: true, enableIncludes: false };
  return {
    build: "native",
    check: (source) => yara.validate(source, options).errors.map((error) => readDiagnostic(error.message)),
    compile(texts) {
      const rules = yara.compile("", options);
      rules.addRuleSources(texts.map((text) => ({ ...text, source: hideMetaEscapes(text.source) })));
      return rules;
    },
    deserialize: (bytes) => yara.deserialize(bytes),
  };
}

function wasmRuntime(): YaraRuntime {
  const yara: typeof import("@virustotal/yara-x") = require(WASM_PACKAGE);
  yara.initSync({ module: readFileSync(join(dirname(require.resolve(WASM_PACKAGE)), "yara_x_js_bg.wasm")) });

  function withCompiler<T>(use: (compiler: InstanceType<typeof yara.Compiler>) => T): T {
    const compiler = new yara.Compiler();
    try {
      for (const [name, value] of Object.entries(UNSET)) compiler.defineGlobal(name, value);
      return use(compiler);
    } finally {
      compiler.free();
    }
  }

  function compile(texts: RuleText[]): Rules {
    const scanner = withCompiler((compiler) => {
      for (const { namespace, source } of texts) {
        compiler.newNamespace(namespace);
        compiler.addSource(hideMetaEscapes(source));
      }
      return compiler.build().scanner();
    });
    return {
      setTimeout: (milliseconds) => scanner.setTimeoutMs(milliseconds),
      // This build cannot save compiled rules, so each process compiles the sources again.
      serialize: () => Buffer.from(JSON.stringify(texts)),
      scan(bytes, variables) {
        for (const [name, value] of Object.entries(variables)) scanner.setGlobal(name, value);
        const result: { valid: boolean; errors?: string[]; matches: WasmMatch[] } = scanner.scan(bytes);
        if (!result.valid) throw new Error(result.errors?.join("; ") ?? "the scan did not finish");
        return result.matches.filter((match) => !match.isPrivate).map(fromWasmMatch);
      },
    };
  }

  function check(source: string): RuleError[] {
    return withCompiler((compiler) => {
      try {
        compiler.addSource(source);
        return [];
      } catch (error) {
        return (compiler.errors.length > 0 ? compiler.errors : [messageOf(error)]).map(readDiagnostic);
      }
    });
  }

  return { build: "wasm", check, compile, deserialize: (bytes) => compile(JSON.parse(bytes.toString())) };
}

function fromWasmMatch({ identifier, namespace, metadata, patterns }: WasmMatch): RuleMatch {
  return {
    ruleIdentifier: identifier,
    namespace,
    meta: Object.fromEntries(metadata.map((entry) => [entry.identifier, entry.value])),
    matches: patterns.flatMap((pattern) => pattern.matches.map((at) => ({ identifier: pattern.identifier, ...at }))),
  };
}

/** Both builds give an error only as text, laid out for a terminal. */
function readDiagnostic(text: string): RuleError {
  const [, line = "1", column = "1"] = /--> .*?:(\d+):(\d+)/.exec(text) ?? [];
  const title = text.replace(/\n.*/s, "").replace(/^error\[\w+\]: /, "");
  const label = /^\s*\|[\s|_-]*\^+-* (.+)$/m.exec(text)?.[1];
  return { line: Number(line), column: Number(column), message: label ? `${title}: ${label}` : title };
}
