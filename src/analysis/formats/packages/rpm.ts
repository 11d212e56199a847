// RPM packages: the RPM reference manual's "V4 Package format" and "RPM Tags".
import { AS_ROOT } from "./deb.ts";
import { damaged } from "./manifests.ts";
import type { Files, Hook, Package } from "./package.ts";

const LEAD_SIZE = 96;
const HEADER_MAGIC = 0x8eade801;
const ROW = 16;
const MAX_TEXTS = 1000;
const TAGS = { name: 1000, version: 1001, release: 1002, summary: 1004, vendor: 1011, packager: 1015, requires: 1049 };
/** `program` is the tag of the script's interpreter, which runs even if there is no script. */
const SCRIPTS: (Pick<Hook, "stage" | "when"> & { name: string; tag: number; program?: number })[] = [
  { name: "%pretrans", tag: 1151, program: 1153, stage: "install", when: "Before anything is installed" },
  { name: "%pre", tag: 1023, program: 1085, stage: "install", when: "Before installing" },
  { name: "%post", tag: 1024, program: 1086, stage: "install", when: "After installing" },
  { name: "%posttrans", tag: 1152, program: 1154, stage: "install", when: "After everything is installed" },
  { name: "%trigger", tag: 1065, stage: "install", when: "When certain other packages change" },
  { name: "%filetrigger", tag: 5066, stage: "install", when: "When certain files change" },
  { name: "%transfiletrigger", tag: 5076, stage: "install", when: "After certain files have changed" },
  { name: "%verifyscript", tag: 1079, program: 1091, stage: "start", when: "When the package is verified" },
  { name: "%preun", tag: 1025, program: 1087, stage: "removal", when: "Before removal" },
  { name: "%postun", tag: 1026, program: 1088, stage: "removal", when: "After removal" },
  { name: "%preuntrans", tag: 5103, program: 5105, stage: "removal", when: "Before anything is removed" },
  { name: "%postuntrans", tag: 5104, program: 5106, stage: "removal", when: "After everything is removed" },
];

interface Header {
  end: number;
  texts(tag: number | undefined): string[];
}

function readHeader(bytes: Buffer, start: number): Header {
  if (start + ROW > bytes.length || bytes.readUInt32BE(start) !== HEADER_MAGIC) throw damaged("header");
  const storeAt = start + ROW + ROW * bytes.readUInt32BE(start + 8);
  const end = storeAt + bytes.readUInt32BE(start + 12);
  if (end > bytes.length) throw damaged("header");
  const store = bytes.subarray(storeAt, end);

  function texts(tag: number | undefined): string[] {
    let row = start + ROW;
    while (row < storeAt && bytes.readUInt32BE(row) !== tag) row += ROW;
    const count = row < storeAt ? Math.min(bytes.readUInt32BE(row + 12), MAX_TEXTS) : 0;
    let at = count > 0 ? bytes.readUInt32BE(row + 8) : 0;
    return Array.from({ length: count }, () => {
      const from = at;
      at = store.indexOf(0, from) + 1;
      if (at === 0) throw damaged("header");
      return store.toString("utf8", from, at - 1);
    });
  }

  return { end, texts };
}

/** Its `files` are its scripts, which stand in the header and so are no part of the payload. */
export function rpmPackage(bytes: Buffer): Package {
  const signatures = readHeader(bytes, LEAD_SIZE);
  const { texts } = readHeader(bytes, 8 * Math.ceil(signatures.end / 8));
  const files: Files = new Map();
  const hooks = SCRIPTS.flatMap(({ name, tag, program, stage, when }): Hook[] => {
    const script = texts(tag).join("\n");
    const interpreter = texts(program).join(" ");
    if (!script) return interpreter ? [{ stage, when, runs: interpreter, code: interpreter }] : [];
    files.set(name, () => Buffer.from(`#!${interpreter || "/bin/sh"}\n${script}\n`));
    return [{ stage, when, runs: `${name}: ${script}`, files: [name] }];
  });
  return {
    kind: "rpm",
    name: texts(TAGS.name)[0],
    version: [...texts(TAGS.version), ...texts(TAGS.release)].join("-"),
    publisher: texts(TAGS.vendor)[0] ?? texts(TAGS.packager)[0],
    description: texts(TAGS.summary)[0],
    hooks,
    permissions: hooks.length > 0 ? [AS_ROOT] : [],
    dependencies: [...new Set(texts(TAGS.requires))].filter((name) => !name.startsWith("rpmlib(")),
    files,
  };
}
