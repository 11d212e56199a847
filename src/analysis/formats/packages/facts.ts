// What a report says of a package, as `facts.package`.
import type { Facts } from "../../report.ts";

export const PACKAGE_KINDS = {
  npm: "npm package",
  wheel: "Python wheel",
  sdist: "Python source distribution",
  "browser-extension": "Browser extension",
  "vscode-extension": "VS Code extension",
  electron: "Electron app",
  deb: "Debian package",
  rpm: "RPM package",
};

/** Something that runs without being asked for by name. */
export type HookFacts = {
  /** In plain words: "After installing". */
  when: string;
  /** A command, or the name of a file in the package. */
  runs: string;
};

export type Permission = { name: string; meaning: string };

/** All of it is the package's own claim. */
export type PackageFacts = {
  kind: keyof typeof PACKAGE_KINDS;
  name?: string;
  version?: string;
  publisher?: string;
  description?: string;
  hooks: HookFacts[];
  permissions: Permission[];
  /** What installing it brings along. None of that is in this file, so none was examined. */
  dependencies: string[];
};

export const packageIn = (facts: Facts): PackageFacts | undefined => facts.package as PackageFacts | undefined;
