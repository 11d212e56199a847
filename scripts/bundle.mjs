// Replaces each program's entry in dist/ with a bundle. Node takes far longer to find and link a thousand small modules
// than to read the same code from a few files. The other modules in dist/ stay as TypeScript wrote them.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join, posix, relative, sep } from "node:path";
import { build } from "rolldown";

const PROGRAMS = {
  command: "cli/main",
  analysis: "analysis/pool/entry",
  builder: "intel/build/child",
};
/** Libraries of many modules that read no file of their own. The rest are loaded from node_modules. */
const INCLUDED = [
  "@fastify/ajv-compiler",
  "acorn",
  "cfb",
  "csv-parse",
  "egoroof-blowfish",
  "fastify",
  "file-type",
  "htmlparser2",
  "ipaddr.js",
  "postal-mime",
  "prom-client",
  "tldts",
  "typebox",
  "undici",
];
const PARTS = "bundled";

const withSlashes = (path) => path.replaceAll(sep, "/");
const libraryFolderOf = (path) => /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+/.exec(withSlashes(path))?.[0];

function isExternal(specifier, importer, isResolved) {
  if (isBuiltin(specifier)) return true;
  if (!importer || isResolved || specifier.startsWith(".") || libraryFolderOf(importer)) return false;
  return !INCLUDED.some((name) => specifier === name || specifier.startsWith(`${name}/`));
}

/** A module that looks for files beside itself still finds them. */
const keepPlaces = {
  name: "keep places",
  transform: {
    filter: { code: "import.meta.url", id: { exclude: /node_modules/ } },
    handler(code, path) {
      const place = posix.join("..", withSlashes(relative("dist", path)));
      return code.replaceAll("import.meta.url", `new URL("${place}", import.meta.url).href`);
    },
  },
};

function noticeOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const texts = readdirSync(folder).filter((file) => /^(?:licen[cs]e|notice)/i.test(file));
  return [`${name} ${version} (${license})`, ...texts.map((file) => readFileSync(join(folder, file), "utf8"))].join(
    "\n\n",
  );
}

rmSync(join("dist", PARTS), { recursive: true, force: true });
const libraries = new Set();
for (const [name, entry] of Object.entries(PROGRAMS)) {
  const { output } = await build({
    input: { [name]: `dist/${entry}.js` },
    platform: "node",
    external: isExternal,
    plugins: [keepPlaces],
    output: { dir: join("dist", PARTS), chunkFileNames: `${name}-[name].js`, comments: false },
  });
  for (const path of output.flatMap((chunk) => chunk.moduleIds ?? [])) libraries.add(libraryFolderOf(path));
  const bundle = posix.relative(dirname(entry), `${PARTS}/${name}.js`);
  writeFileSync(`dist/${entry}.js`, `#!/usr/bin/env node\nimport "${bundle}";\n`);
}
writeFileSync(join("dist", PARTS, "LICENSES.txt"), [...libraries].filter(Boolean).sort().map(noticeOf).join("\n\n\n"));
