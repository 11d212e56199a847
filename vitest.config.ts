import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join, sep } from "node:path";
import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";
import { hasMongod } from "./test/support/mongod.ts";

const files = readdirSync(join(import.meta.dirname, "test"), { recursive: true })
  .map((path) => `test/${path.replaceAll("\\", "/")}`)
  .filter((path) => path.endsWith(".test.ts"));

/** A file's folder or name says what it needs, and so every file is in a project. */
function projectOf(path) {
  if (path.startsWith("test/faults/")) return "faults";
  const named = /\.(slow|mongodb|browser|tools|fuzz|corpus)\.test\.ts$/.exec(path)?.[1];
  return named ?? (path.startsWith("test/cli/") ? "slow" : "quick");
}

const filesOf = (name) => files.filter((path) => projectOf(path) === name);
const isForEachStore = (path) => readFileSync(join(import.meta.dirname, path), "utf8").includes("storeKinds");

const SOURCE = join(import.meta.dirname, "src", sep);
const BUILT = join(import.meta.dirname, "dist", sep);

/** Tests name the source, and Node loads what the build made of it. Transforming it for each project took minutes. */
const useTheBuild = {
  name: "use the build",
  enforce: "pre",
  resolveId(specifier, importer) {
    const path = importer && specifier.startsWith(".") ? join(dirname(importer), specifier) : "";
    return path.startsWith(SOURCE) ? BUILT + path.slice(SOURCE.length).replace(/\.ts$/, ".js") : null;
  },
};

function project(name, stores, include = filesOf(name)) {
  return {
    plugins: [useTheBuild],
    test: {
      name,
      include,
      server: { deps: { external: [/\/dist\/(?!.*\/test\/)/] } },
      globalSetup: stores.includes("mongodb") ? ["test/support/mongod.ts"] : [],
      // Loading the server costs more than most files' tests, so a process keeps its modules from file to file.
      isolate: false,
      setupFiles: ["test/support/each-file.ts"],
      env: { FEEDS: "off", URL_FETCH: "off", TEST_PROJECT: name, TEST_STORES: stores.join() },
      testTimeout: 400_000,
      hookTimeout: 400_000,
    },
  };
}

/** The mongodb project has many short files, which keep the cores busy while the last long ones end. */
class ShortFilesLast extends BaseSequencer {
  async sort(specifications) {
    const isShort = ({ project }) => Number(project.name === "mongodb");
    return (await super.sort(specifications)).sort((a, b) => isShort(a) - isShort(b));
  }
}

const BOTH = ["sqlite", "mongodb"];

export default defineConfig({
  test: {
    globalSetup: ["test/support/build.ts"],
    // Tests often wait for a timer or another process, so more workers than cores keep them all at work.
    maxWorkers: Math.min(availableParallelism() + 3, 8),
    sequence: { sequencer: ShortFilesLast },
    projects: [
      project("quick", ["sqlite"]),
      project(
        "mongodb",
        ["mongodb"],
        [...filesOf("mongodb"), ...(hasMongod ? filesOf("quick").filter(isForEachStore) : [])],
      ),
      project("slow", BOTH),
      project("browser", BOTH),
      project("tools", BOTH),
      project("faults", BOTH),
      project("fuzz", BOTH),
      project("corpus", ["sqlite"]),
    ],
  },
});
