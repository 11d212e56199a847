// VS Code extensions (VSIX): its references "Extension Manifest" and "Activation Events".
import type { Permission } from "./facts.ts";
import { asObject, asText, asTexts, damaged, type JsonObject, parseManifest } from "./manifests.ts";
import { identityOf } from "./npm.ts";
import { type Files, type Hook, inFolder, type Package, textOf } from "./package.ts";

const OCCASIONS = new Map([
  ["onLanguage", "a file in its language is opened"],
  ["onCommand", "one of its commands is used"],
  ["workspaceContains", "a folder holds certain files"],
  ["onView", "one of its views is opened"],
  ["onUri", "a link to it is followed"],
  ["onDebug", "debugging begins"],
]);

export function vscodeExtension(archive: Files): Package | undefined {
  const files = inFolder(archive, "extension/");
  if (!files.has("package.json")) return undefined;
  const manifest = parseManifest(textOf(files, "package.json"));
  const isMarked = archive.has("extension.vsixmanifest");
  if (!manifest && isMarked) throw damaged("package.json");
  if (!manifest || !(isMarked || asObject(manifest.engines).vscode)) return undefined;
  const entries = [manifest.main, manifest.browser].flatMap(asTexts);
  const when = occasionOf(asTexts(manifest.activationEvents));
  const hooks = entries.map((runs): Hook => ({ stage: "start", when, runs, files: [runs] }));
  const uninstall = asText(asObject(manifest.scripts)["vscode:uninstall"]);
  if (uninstall) hooks.push({ stage: "removal", when: "After removal", runs: uninstall, code: uninstall });
  return {
    kind: "vscode-extension",
    ...identityOf(manifest),
    hooks,
    permissions: permissionsOf(manifest),
    dependencies: [manifest.extensionDependencies, manifest.extensionPack].flatMap(asTexts),
    files,
  };
}

function occasionOf(events: string[]): string {
  if (events.includes("*") || events.includes("onStartupFinished")) return "Whenever VS Code starts";
  const occasions = new Set(events.map((event) => OCCASIONS.get(event.replace(/:.*/s, "")) ?? "it is needed"));
  return `When ${[...occasions].join(", or ") || "it is needed"}`;
}

/** VS Code asks for no permissions: an extension with code has them all. */
function permissionsOf({ main, capabilities }: JsonObject): Permission[] {
  if (!main) return [];
  const permissions = [
    { name: "main", meaning: "Do anything that you can: read files, run programs, use the network" },
  ];
  if (asObject(asObject(capabilities).untrustedWorkspaces).supported) {
    permissions.push({ name: "untrustedWorkspaces", meaning: "Run even in folders that you have not trusted" });
  }
  return permissions;
}
