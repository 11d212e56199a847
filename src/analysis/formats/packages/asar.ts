// Electron's archives: the "Format" section of the electron/asar README.
import { TooLarge } from "../../problems.ts";
import type { Unpacker } from "../../readers.ts";
import type { Sample } from "../../sample.ts";
import { describe } from "./describe.ts";
import { asObject, asText, damaged, parseManifest } from "./manifests.ts";
import { identityOf } from "./npm.ts";
import { type Files, type Package, textOf } from "./package.ts";

const INDEX_AT = 16;
const MAX_DEPTH = 128;

const isAsar = (file: Sample): boolean =>
  file.has("\x04\0\0\0") && file.has("{", INDEX_AT) && file.bytes.readUInt32LE(4) === file.bytes.readUInt32LE(8) + 4;

function filesOf({ bytes }: Sample): Files {
  const dataAt = 8 + bytes.readUInt32LE(4);
  const index = parseManifest(bytes.toString("utf8", INDEX_AT, INDEX_AT + bytes.readUInt32LE(12)));
  if (!index?.files) throw damaged("index");
  const files: Files = new Map();

  function addFolder(members: unknown, folder: string, depth: number): void {
    if (depth > MAX_DEPTH) throw new Error("its folders are nested too deeply");
    for (const [name, member] of Object.entries(asObject(members))) {
      const { files: inner, offset, size, link, unpacked } = asObject(member);
      if (inner) addFolder(inner, `${folder}${name}/`, depth + 1);
      // Links have no contents, and unpacked files lie beside the archive.
      else if (!link && !unpacked) files.set(folder + name, () => read(Number(offset), Number(size)));
    }
  }

  function read(offset: number, size: number): Buffer {
    const isInside = offset >= 0 && size >= 0 && dataAt + offset + size <= bytes.length;
    if (!isInside) throw new Error("it is not where the index says");
    return bytes.subarray(dataAt + offset, dataAt + offset + size);
  }

  addFolder(index.files, "", 0);
  return files;
}

function electronApp(files: Files): Package | undefined {
  const manifest = parseManifest(textOf(files, "package.json"));
  if (!manifest) return undefined;
  const main = asText(manifest.main) ?? "index.js";
  return {
    kind: "electron",
    ...identityOf(manifest),
    hooks: [{ stage: "start", when: "When the app starts", runs: main, files: [main] }],
    files,
  };
}

export const asarEntries: Unpacker = {
  name: "asar",
  accepts: isAsar,
  *unpack(file, context) {
    yield { about: { tags: ["asar"] } };
    // The app's own code comes first, in case its libraries use up a limit.
    const isLibrary = (path: string) => Number(path.startsWith("node_modules/"));
    for (const [name, read] of [...file.once(filesOf)].sort(([a], [b]) => isLibrary(a) - isLibrary(b))) {
      try {
        const bytes = read();
        if (bytes.length > context.maxBytes()) throw new TooLarge();
        yield { name, bytes };
      } catch (error) {
        yield { name, error };
      }
    }
  },
};

export const asarApp: Unpacker = {
  name: "package",
  accepts: isAsar,
  unpack: (file) => describe([electronApp(file.once(filesOf))]),
};
