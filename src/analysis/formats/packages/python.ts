// Wheels and source distributions: the Python Packaging User Guide's specifications, and the `site` module's manual.
import { fieldValues } from "./manifests.ts";
import { below, type Files, type Hook, type Package, textOf, withoutTopFolder } from "./package.ts";

const METADATA = /^[^/]+\.dist-info\/METADATA$/;
/** A wheel's top level and these folders of it all end up in site-packages. */
const SITE_FOLDER = /^(?:[^/]+\.data\/(?:pure|plat)lib\/)?/;
const START_UP_MODULE = /^(?:site|user)customize(?:\/__init__)?\.py$/;
const AT_START = { stage: "start", when: "Whenever Python starts" } as const;
const AT_INSTALL = { stage: "install", when: "While installing" } as const;

export function wheel(archive: Files): Package | undefined {
  const metadata = [...archive.keys()].find((path) => METADATA.test(path));
  if (!metadata) return undefined;
  const files = below(archive, SITE_FOLDER);
  return { kind: "wheel", ...identityOf(textOf(archive, metadata) ?? ""), hooks: startUpHooks(files), files };
}

export function sourceDistribution(archive: Files): Package | undefined {
  const files = archive.has("setup.py") ? archive : withoutTopFolder(archive);
  if (!["PKG-INFO", "setup.py", "pyproject.toml"].some((path) => files.has(path))) return undefined;
  const project = textOf(files, "pyproject.toml") ?? "";
  const hooks: Hook[] = ["setup.py", "hatch_build.py", "pdm_build.py"]
    .filter((path) => files.has(path))
    .map((path) => ({ ...AT_INSTALL, runs: path, files: [path] }));
  const [backend] = settingValues(project, "build-backend");
  if (backend) {
    const module = backend.replace(/:.*/, "").replaceAll(".", "/");
    const own = settingValues(project, "backend-path").map((folder) => `${folder}/${module}`);
    hooks.push({ ...AT_INSTALL, runs: `the build tool ${backend}`, files: own });
  }
  const identity = identityOf(textOf(files, "PKG-INFO") ?? "");
  const declared = `${project}\n${textOf(files, "setup.py") ?? ""}`;
  return {
    kind: "sdist",
    ...identity,
    name: identity.name ?? settingValues(declared, "name")[0],
    version: identity.version ?? settingValues(declared, "version")[0],
    hooks: [...hooks, ...startUpHooks(files)],
    files,
  };
}

function identityOf(metadata: string): Omit<Package, "kind" | "hooks" | "files"> {
  const first = (name: string) => fieldValues(metadata, name).find((value) => value !== "UNKNOWN");
  return {
    name: first("Name"),
    version: first("Version"),
    publisher: first("Author") ?? first("Author-email"),
    description: first("Summary"),
    dependencies: fieldValues(metadata, "Requires-Dist").filter((requirement) => !/\bextra ?==/.test(requirement)),
  };
}

/** Python runs every line of a .pth file that begins with `import`. */
function startUpHooks(files: Files): Hook[] {
  return [...files.keys()].flatMap((path): Hook[] => {
    if (START_UP_MODULE.test(path)) return [{ ...AT_START, runs: path, files: [path] }];
    const lines = /^[^/]+\.pth$/.test(path) && textOf(files, path)?.match(/^import[ \t].*/gm);
    return lines ? [{ ...AT_START, runs: `${path}: ${lines.join("\n")}`, code: lines.join("\n") }] : [];
  });
}

/** The strings given to `name = "…"` or `name = ["…"]`. */
function settingValues(text: string, name: string): string[] {
  const value =
    new RegExp(`(?<![\\w-])${name}["']?\\s*=\\s*(\\[[^\\]]{0,2000}|["'].{0,200}?["'])`).exec(text)?.[1] ?? "";
  return [...value.matchAll(/["']([^"']*)["']/g)].map(([, item = ""]) => item);
}
