// What an Office or OpenDocument file shows: its text, tables and pictures.
import type { Storage } from "../../../containers/compound.ts";
import { element, type Layout, textOf } from "../../../layout.ts";
import { linksInProse } from "../../../links/prose.ts";
import { Locked } from "../../../problems.ts";
import type { Inspector } from "../../../readers.ts";
import type { Sample } from "../../../sample.ts";
import { WORDY } from "../../../vision/look.ts";
import { blipsOf } from "../blips.ts";
import { officeRoot, workbookOf } from "../documents.ts";
import { legacyLock } from "../locks/legacy.ts";
import { OPENDOCUMENT_NAMESPACE } from "../opendocument.ts";
import { partBytes, partsNamed } from "../parts.ts";
import { readRtf } from "../rtf.ts";
import { hasRoot } from "../xml.ts";
import { openDocumentLayout } from "./opendocument.ts";
import { Package } from "./package.ts";
import { richTextSections } from "./rich-text.ts";
import { binaryStringsLayout, binaryWorkbookLayout } from "./sheets-binary.ts";
import { workbookLayout } from "./sheets-package.ts";
import { binarySlideSections } from "./slides-binary.ts";
import { slideSections } from "./slides-package.ts";
import { Allowance, readTree } from "./tree.ts";
import { binaryWordSections } from "./word-binary.ts";
import { wordSections } from "./word-package.ts";

/** A lure makes its case at once. */
const WEIGHED_LETTERS = 10_000;

export const isOfficeDocument = (file: Sample): boolean =>
  /^(?:docx?|xlsx?|pptx?|od[tspg]|rtf)$/.test(file.type.tag) || hasRoot(file, /^document$/, OPENDOCUMENT_NAMESPACE);

export function isLockedOffice(file: Sample): boolean {
  const root = officeRoot(file);
  if (root) return Boolean(root.stream("EncryptedPackage") ?? legacyLock(root));
  return partsNamed(file, /^META-INF\/manifest\.xml$/).some((part) => partBytes(part).includes("encryption-data"));
}

/** About the first `letters` of it. Throws if it is locked or damaged. */
export function officeLayout(file: Sample, letters: number): Layout {
  const allowance = new Allowance(letters);
  const layout = readLayout(file, allowance);
  return { ...layout, isCut: layout.isCut || allowance.isCut };
}

function readLayout(file: Sample, allowance: Allowance): Layout {
  const root = officeRoot(file);
  if (root) return withPictures(binaryLayout(root, allowance), () => [...blipsOf(root)].map(({ bytes }) => bytes));
  if (file.type.tag === "rtf") {
    const sections = richTextSections(file.bytes.toString("latin1"), allowance);
    return withPictures({ sections }, () => file.once(readRtf).pictures);
  }
  if (file.type.group !== "document") return openDocumentLayout(readTree(file.text, allowance), () => undefined);
  const parts = new Package(file, allowance);
  const pictureNamed = (name: string) => parts.bytes(name);
  if (!file.type.tag.startsWith("od")) return { ...packageLayout(parts, allowance), pictureNamed };
  if (isLockedOffice(file)) throw new Locked();
  return openDocumentLayout(parts.part("content.xml").root, pictureNamed);
}

function packageLayout(parts: Package, allowance: Allowance): Layout {
  const strings = parts.bytes("xl/sharedStrings.bin");
  if (strings) return binaryStringsLayout(strings, allowance);
  const usual = ["word/document.xml", "xl/workbook.xml", "ppt/presentation.xml"].find((name) => parts.has(name));
  const main = parts.part(parts.part("").related("officeDocument")[0] ?? usual);
  if (main.root.name === "workbook") return workbookLayout(parts, main, allowance.lettersLeft);
  return { sections: (main.root.name === "presentation" ? slideSections : wordSections)(parts, main) };
}

function binaryLayout(root: Storage, allowance: Allowance): Layout {
  if (legacyLock(root)) throw new Locked();
  const [word, workbook, slides] = [root.stream("WordDocument"), workbookOf(root), root.stream("PowerPoint Document")];
  if (word) return { sections: binaryWordSections(root, word.read(), allowance) };
  if (workbook) return binaryWorkbookLayout(workbook.read(), allowance);
  return { sections: slides ? binarySlideSections(slides.read(), allowance) : [] };
}

/** Where these formats place their pictures is not read, so the pictures follow the text. */
function withPictures(layout: Layout, read: () => Buffer[]): Layout {
  const pictures = read();
  if (pictures.length === 0) return layout;
  const content = element(
    "block",
    pictures.map((_, index) => element("picture", [], { source: `${index}` })),
  );
  const sections = [...layout.sections, { kind: "page" as const, title: "Its pictures", content }];
  return { ...layout, sections, pictureNamed: (index) => pictures[Number(index)] };
}

export const shownTextInspector: Inspector = {
  name: "document text",
  accepts: isOfficeDocument,
  inspect(file, { pictures }) {
    let shownText: string;
    try {
      shownText = textOf(officeLayout(file, WEIGHED_LETTERS));
    } catch {
      // The readers of its structure report a lock or damage.
      return {};
    }
    if (shownText.length >= WORDY) pictures.wordy.add(file);
    return { shownText, links: linksInProse(shownText) };
  },
};
