// Debian packages: deb(5), and Debian Policy, chapters 5 and 6.

import type { Permission } from "./facts.ts";
import { fieldValues } from "./manifests.ts";
import { type Files, type Hook, type Package, textOf } from "./package.ts";

export const AS_ROOT: Permission = {
  name: "root",
  meaning: "Run its scripts as root, with full control of the computer",
};

const SCRIPTS: Record<string, Pick<Hook, "stage" | "when">> = {
  config: { stage: "install", when: "Before installing, to ask questions" },
  preinst: { stage: "install", when: "Before installing" },
  postinst: { stage: "install", when: "After installing" },
  prerm: { stage: "removal", when: "Before removal" },
  postrm: { stage: "removal", when: "After removal" },
};
const MAGIC_SIZE = 8;
const MEMBER_HEADER = 60;

/** The member control.tar, as it is compressed. */
export function controlArchive(deb: Buffer): Buffer {
  for (let at = MAGIC_SIZE; at + MEMBER_HEADER <= deb.length; ) {
    const size = Number(deb.toString("latin1", at + 48, at + 58));
    if (!Number.isInteger(size) || size < 0) break;
    const start = at + MEMBER_HEADER;
    if (deb.toString("latin1", at, at + 16).startsWith("control.tar")) return deb.subarray(start, start + size);
    at = start + size + (size % 2);
  }
  throw new Error("it has no control archive");
}

/** `files` are those of the control archive. */
export function debianPackage(files: Files): Package {
  const control = textOf(files, "control");
  if (control === undefined) throw new Error("its control file is missing");
  const [name, version, publisher, description] = ["Package", "Version", "Maintainer", "Description"].map(
    (field) => fieldValues(control, field)[0],
  );
  const hooks = Object.entries(SCRIPTS)
    .filter(([script]) => files.has(script))
    .map(([script, timing]) => ({ ...timing, runs: script, files: [script] }));
  const dependencies = fieldValues(control, "(?:Pre-)?Depends").flatMap((list) => list.split(/, ?/));
  const permissions = hooks.length > 0 ? [AS_ROOT] : [];
  return { kind: "deb", name, version, publisher, description, hooks, permissions, dependencies, files };
}
