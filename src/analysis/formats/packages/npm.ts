// npm packages: the npm manual's "package.json" and "scripts".
import { asObject, asText, damaged, type JsonObject, parseManifest } from "./manifests.ts";
import { type Files, type Hook, inFolder, type Package, textOf, withoutTopFolder } from "./package.ts";

const EVENTS: Record<string, Pick<Hook, "stage" | "when">> = {
  preinstall: { stage: "install", when: "Before installing" },
  install: { stage: "install", when: "While installing" },
  postinstall: { stage: "install", when: "After installing" },
  preuninstall: { stage: "removal", when: "Before removal, up to npm 6" },
  uninstall: { stage: "removal", when: "On removal, up to npm 6" },
  postuninstall: { stage: "removal", when: "After removal, up to npm 6" },
};
const BUNDLED_MANIFEST = /^((?:.*\/)?node_modules\/((?:@[^/]+\/)?[^/]+)\/)package\.json$/;
const RUNS_ANOTHER = /\b(?:npm|yarn|pnpm|npm-run-all|run-[sp])\s([^&|;\n]*)/g;

/** The package, then those bundled in it that have scripts: npm runs theirs too. */
export function npmPackages(archive: Files): Package[] {
  const files = withoutTopFolder(archive);
  const manifest = parseManifest(textOf(files, "package.json"));
  if (!manifest && archive.has("package/package.json")) throw damaged("package.json");
  if (!manifest || !(manifest.name || manifest.scripts)) return [];
  const bundled = [...files.keys()].flatMap((path) => {
    const [, folder, name] = BUNDLED_MANIFEST.exec(path) ?? [];
    const inner = folder && parseManifest(textOf(files, path));
    if (!inner || !Object.keys(EVENTS).some((event) => asObject(inner.scripts)[event])) return [];
    const found = readPackage(inner, inFolder(files, folder));
    return { ...found, hooks: found.hooks.map((hook) => ({ ...hook, when: `${hook.when}, in the bundled ${name}` })) };
  });
  return [readPackage(manifest, files), ...bundled];
}

function readPackage(manifest: JsonObject, files: Files): Package {
  const scripts = { ...asObject(manifest.scripts) };
  if (files.has("binding.gyp") && !scripts.preinstall && manifest.gypfile !== false) {
    scripts.install ||= "node-gyp rebuild";
  }
  const hooks = Object.entries(EVENTS).flatMap(([event, timing]): Hook[] => {
    const runs = asText(scripts[event]);
    if (!runs) return [];
    // A build description can run commands of its own.
    const started = /\bnode-gyp\b/.test(runs) ? ["binding.gyp"] : [];
    return [{ ...timing, runs, code: withScriptsItRuns(runs, scripts), files: started }];
  });
  const dependencies = Object.entries({
    ...asObject(manifest.dependencies),
    ...asObject(manifest.optionalDependencies),
  });
  return {
    kind: "npm",
    ...identityOf(manifest),
    hooks,
    dependencies: dependencies.map(([name, range]) => `${name} ${asText(range) ?? "*"}`),
    files,
  };
}

/** From a package.json. */
export function identityOf(manifest: JsonObject): Pick<Package, "name" | "version" | "publisher" | "description"> {
  return {
    name: asText(manifest.name),
    version: asText(manifest.version),
    publisher: asText(manifest.publisher) ?? asText(manifest.author) ?? asText(asObject(manifest.author).name),
    description: asText(manifest.description),
  };
}

function withScriptsItRuns(command: string, scripts: JsonObject): string {
  const commands = new Set([command]);
  for (const each of commands) {
    const words = [...each.matchAll(RUNS_ANOTHER)].flatMap(([, rest = ""]) => rest.split(/[\s"']+/));
    for (const name of words.flatMap((word) => [`pre${word}`, word, `post${word}`])) {
      const script = asText(scripts[name]);
      if (script) commands.add(script);
    }
  }
  return [...commands].join("\n");
}
