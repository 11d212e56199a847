import { decodeText } from "../../text.ts";
import type { HookFacts, PackageFacts } from "./facts.ts";

/** A package's files by path, each read only when it is needed. */
export type Files = Map<string, () => Buffer>;

export interface Hook extends HookFacts {
  stage: "install" | "start" | "removal";
  /** Commands that the manifest holds itself. */
  code?: string;
  /** Paths of the files that it starts with. */
  files?: string[];
}

/** What a manifest says. */
export interface Package extends Partial<PackageFacts> {
  kind: PackageFacts["kind"];
  hooks: Hook[];
  /** Those in which its hooks' paths are looked up. */
  files: Files;
}

export function textOf(files: Files, path: string): string | undefined {
  const bytes = files.get(path)?.();
  return bytes && decodeText(bytes);
}

/** The files in one folder, by their paths from there. `folder` ends in a slash. */
export function inFolder(files: Files, folder: string): Files {
  return new Map(
    [...files].flatMap(([path, read]) => (path.startsWith(folder) ? [[path.slice(folder.length), read]] : [])),
  );
}

/** The same for every folder that fits a pattern. */
export function below(files: Files, folder: RegExp): Files {
  return new Map([...files].flatMap(([path, read]) => (folder.test(path) ? [[path.replace(folder, ""), read]] : [])));
}

/** Installers drop an archive's top folder, whatever its name. Of two files with one path, the later stays. */
export const withoutTopFolder = (files: Files): Files => below(files, /^[^/]+\//);
