// Installs this platform's native YARA-X. The lock file holds only the one for Linux on x86-64: `npm ci` fails on any
// locked package that a registry's mirror lacks, while this may fail and leave Lazaret on its WebAssembly build.
import { execSync } from "node:child_process";
import { existsSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const LOCKED = "@litko/yara-x-linux-x64-gnu";
const SUFFIXES = { linux: "-gnu", darwin: "", win32: "-msvc" };

const thisMachine = () => ({
  platform: process.platform,
  arch: process.arch,
  isMusl: process.platform === "linux" && !process.report.getReport().header.glibcVersionRuntime,
});

/** Whether the package is there in the end. With `once`, a failed attempt is not repeated until the next `npm ci`. */
export function installNativeYara({ root = ROOT, machine = thisMachine(), once = false, run = execSync } = {}) {
  const { platform, arch, isMusl } = machine;
  if (isMusl || !(platform in SUFFIXES) || !["x64", "arm64"].includes(arch)) return false;
  const name = `@litko/yara-x-${platform}-${arch}${SUFFIXES[platform]}`;
  const has = (path) => existsSync(join(root, "node_modules", path));
  if (has(name) || (once && has(".native-yara-tried"))) return has(name);
  const version = JSON.parse(readFileSync(join(root, "package.json"), "utf8")).optionalDependencies[LOCKED];
  // npm would otherwise add or remove the development packages on the way.
  const development = has("typescript") ? "--include=dev" : "--omit=dev";
  const options = `--no-save --ignore-scripts --no-audit --no-fund --no-global --fetch-retries=0 ${development}`;
  try {
    run(`npm install ${options} ${name}@${version}`, { cwd: root, stdio: "ignore", timeout: 120_000 });
  } catch {
    console.error(`${name}@${version} could not be installed.`);
  }
  writeFileSync(join(root, "node_modules", ".native-yara-tried"), "");
  return has(name);
}

if (process.argv[1] && realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  console.error(installNativeYara() ? "Native YARA-X is installed." : "YARA-X will run as WebAssembly, which is slow.");
}
