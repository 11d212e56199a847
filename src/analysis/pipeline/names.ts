import { revealHidden, shorten } from "../../format.ts";
import { Problem } from "../problems.ts";
import type { FileEvidence, Sign, Unscanned } from "../report.ts";
import { amend } from "../verdict/levels.ts";

const words = (list: string) => new Set(list.split(" "));
/** What people open without a second thought. */
const HARMLESS = words(
  "pdf doc docx xls xlsx ppt pptx odt ods rtf txt csv jpg jpeg png gif bmp tif tiff mp3 mp4 avi mov wav zip rar",
);
/** What Windows runs on a double click. Shortcuts and JavaScript are weighed apart: `pdf.js`, `notes.txt.lnk`. */
const RUNS = words("exe scr com pif bat cmd vbs vbe jse wsf wsh hta msi cpl ps1 reg chm");
const PROGRAMS = words("peexe pedll elf macho msi lnk");
const VOLUME = /\.(?:(?:7z|zip|rar|tar|gz|tgz|bz2|xz|zst|wim|iso)\.\d{3,4}|z\d\d)[. ]{0,255}$/i;
const PADDING = /[\s_\u2800\u3164]{8}$/;

function sign(name: string, level: number, technique: string, reason: string, fileName: string): Sign {
  return { name, level, technique, reason, evidence: shorten(revealHidden(fileName), 300) };
}

/** Tricks in a file's name. `typeTag` is what its content shows it to be. */
export function inspectName(name: string, typeTag: string): Sign[] {
  const base = name.slice(Math.max(name.lastIndexOf("/"), name.lastIndexOf("\\")) + 1).slice(-1024);
  // Windows drops trailing dots and spaces.
  const pieces = base
    .replace(/[. ]{1,255}$/, "")
    .toLowerCase()
    .split(".");
  if (pieces.length < 2) return [];
  const extension = pieces.at(-1) ?? "";
  const stem = pieces.at(-2) ?? "";
  const isProgram = PROGRAMS.has(typeTag);
  const runs = RUNS.has(extension) && (extension !== "com" || isProgram || typeTag === "mz");
  const mayRun = runs || ["lnk", "js", "jar", "url"].includes(extension);
  const signs: Sign[] = [];
  if (/\u202e[^\u202c\u0590-\u08ff]*\.[^.\u202c]*$/.test(base)) {
    const reason = "Its name holds a character that reverses the text, so that it shows a false file type.";
    signs.push(sign("Name.RightToLeftOverride", mayRun || isProgram ? 75 : 45, "T1036.002", reason, base));
  }
  if (mayRun && pieces.length > 2 && HARMLESS.has(stem.replace(/[\s_\u2800\u3164]/g, ""))) {
    const reason = "Its name imitates a document or picture, but its last ending makes it run when opened.";
    signs.push(sign("Name.DoubleExtension", runs ? 60 : 30, "T1036.007", reason, base));
  }
  if (mayRun && PADDING.test(stem)) {
    const reason = "Its name is padded to push the ending that makes it run out of sight.";
    signs.push(sign("Name.Padded", 60, "T1036", reason, base));
  }
  if (isProgram && HARMLESS.has(extension) && extension !== "zip" && extension !== "rar") {
    const reason = "It is named like a document or picture, but it is a program or a shortcut to one.";
    signs.push(sign("Name.DisguisedProgram", 55, "T1036.008", reason, base));
  } else if (/^(?:zip|rar|7zip|isoimage|cab|html)$/.test(typeTag) && /^(?:pdf|jpe?g|png|gif|mp[34])$/.test(extension)) {
    signs.push(sign("Name.WrongType", 15, "T1036.008", "Its content is not of the type that its name says.", base));
  }
  return signs;
}

/** The later volumes of a split archive have no header, so only the name tells one from plain data. */
export function volumeProblem(name: string, typeTag: string): Problem | undefined {
  if (typeTag !== "unknown" || !VOLUME.test(name.slice(-1024))) return undefined;
  return new Problem("unreadable", "It is named as one volume of a split archive, which cannot be opened on its own.");
}

/** The pipeline never sees the submitted file's names, so what they give away is added to its evidence afterwards. */
export function withNames(evidence: FileEvidence, names: readonly string[]): FileEvidence {
  const signs = new Map(names.flatMap((name) => inspectName(name, evidence.type)).map((each) => [each.name, each]));
  return amend(evidence, "names", [...signs.values()], volumeGaps(evidence, names));
}

/** The part of `withNames` that tells nothing of a name. */
export function withVolumeGap(evidence: FileEvidence, names: readonly string[]): FileEvidence {
  return amend(evidence, "names", [], volumeGaps(evidence, names));
}

function volumeGaps({ type }: FileEvidence, names: readonly string[]): Unscanned[] {
  const problem = names.map((name) => volumeProblem(name, type)).find(Boolean);
  return problem ? [{ path: "", cause: problem.kind, reason: problem.message }] : [];
}
