// What `type:` takes: types, their groups, and the endings and words that people know them by.
import { TYPE_GROUPS, tagsOfGroup, typeOfTag } from "../../analysis/identify/types.ts";
import type { FileCard } from "../../store/records/reports.ts";
import { byName } from "./criteria.ts";
import { among, every, type Matcher, NOTHING, some, withAnyTerm } from "./matcher.ts";
import { term } from "./terms.ts";
import { foldText } from "./text.ts";

/** Turns `{ meaning: names }`, each a list of words, into a look-up by name. */
function byEachName(table: Record<string, string>): Map<string, string[]> {
  const pairs = Object.entries(table).flatMap(([meaning, names]) =>
    names.split(" ").map((name) => ({ name, meaning })),
  );
  return new Map(pairs.map(({ name, meaning }) => [name, meaning.split(" ")]));
}

const USUAL_NAMES = byEachName({
  peexe: "exe",
  pedll: "dll",
  "peexe pedll": "pe",
  executable: "program binary",
  lnk: "shortcut",
  apk: "android",
  document: "docs",
  "doc docx": "word",
  "xls xlsx": "excel",
  "xls xlsx ods": "spreadsheet",
  "ppt pptx": "powerpoint",
  "ppt pptx odp": "presentation",
  "doc docx xls xlsx ppt pptx odt ods odp rtf onenote": "office",
  onenote: "one",
  compressed: "archive",
  "7zip": "7z",
  gzip: "gz",
  bzip: "bz2 bzip2",
  zst: "zstd",
  lzh: "lha",
  isoimage: "iso udf",
  "isoimage fat": "img",
  vhd: "vhdx",
  email: "mail e-mail",
  outlook: "msg",
  tnef: "winmail",
  image: "picture photo",
  jpeg: "jpg",
  tiff: "tif",
  "mp3 wav flac ogg m4a": "audio",
  "mp4 mov avi mkv webm": "video",
  javascript: "js",
  powershell: "ps1",
  vbs: "vbscript",
  batch: "bat cmd",
  python: "py",
  shell: "sh bash",
  perl: "pl",
  ruby: "rb",
  text: "txt",
  html: "htm",
  "ttf otf woff woff2": "font",
});

/** These have the type of their plain counterpart. */
const WITH_MACROS = byEachName({ docx: "docm dotm", xlsx: "xlsm xltm xlam", pptx: "pptm ppsm potm ppam" });

/** Identification has no type of their own for these, so the name decides. */
const ENDINGS = [
  ...["csv", "tsv", "ics", "vcf", "md", "log", "ini", "yaml", "yml", "reg", "url", "iqy", "slk", "mht", "mhtml"],
  ...["hta", "wsf", "jse", "vbe", "scr", "sys", "cpl", "com", "xll", "msix", "appx", "vsix", "whl", "tgz"],
  ...["dot", "dotx", "xlsb", "xltx", "pps", "ppsx", "pub"],
];

const ofTypes = (tags: string[]): Matcher<FileCard> => every([withAnyTerm(tags.map(term.tag)), among("type", tags)]);
const namedWith = (ending: string): Matcher<FileCard> => byName(`*.${ending}`).file;

/** `text` is a type and a group, and means the type. */
function tagsOf(word: string): string[] {
  const grouped = word === "text" ? [] : tagsOfGroup(word);
  return grouped.length > 0 || !typeOfTag(word) ? grouped : [word];
}

function matcherOf(word: string): Matcher<FileCard> | undefined {
  if (word === "eml") return ofTypes(["email"]);
  const plain = WITH_MACROS.get(word);
  if (plain) return every([ofTypes(plain), some([withAnyTerm([term.tag("macros")]), namedWith(word)])]);
  if (ENDINGS.includes(word)) return namedWith(word);
  const tags = (USUAL_NAMES.get(word) ?? [word]).flatMap(tagsOf);
  return tags.length > 0 ? ofTypes(tags) : undefined;
}

/** Also as `.pdf`, `*.pdf` or `archives`. */
function readType(typed: string): Matcher<FileCard> | undefined {
  const word = foldText(typed).replace(/^\*?\./, "");
  return matcherOf(word) ?? matcherOf(word.replace(/(?<=.{3})s$/, ""));
}

export const byType = (typed: string): Matcher<FileCard> => readType(typed) ?? NOTHING;
export const isKnownType = (typed: string): boolean => readType(typed) !== undefined;

/** Each group, and its types. */
export const KNOWN_TYPES = TYPE_GROUPS.map((group) => ({ group, types: tagsOfGroup(group) }));
