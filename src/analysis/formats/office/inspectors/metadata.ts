// Who wrote a document and when: ECMA-376, part 2, 8; OpenDocument 1.3, part 3, 4.3; and Office 2003's XML.

import type { Inspector } from "../../../readers.ts";
import type { Sample } from "../../../sample.ts";
import { OPENDOCUMENT_NAMESPACE } from "../opendocument.ts";
import { partsNamed, partText } from "../parts.ts";
import { Properties } from "../properties.ts";
import { hasRoot, walkXml } from "../xml.ts";

const PARTS = /^(docProps\/(core|app)|meta)\.xml$/i;
const COMMON = { title: "title", subject: "subject" };
/** By the parent element, then by the element's name in lower case. */
const NAMES: Record<string, Record<string, string>> = {
  coreProperties: {
    ...COMMON,
    creator: "author",
    lastmodifiedby: "lastSavedBy",
    created: "created",
    modified: "modified",
  },
  Properties: { application: "application", company: "company", template: "template" },
  DocumentProperties: {
    ...COMMON,
    author: "author",
    lastauthor: "lastSavedBy",
    created: "created",
    lastsaved: "modified",
  },
  meta: {
    ...COMMON,
    "initial-creator": "author",
    creator: "lastSavedBy",
    "creation-date": "created",
    date: "modified",
    generator: "application",
  },
};

const isFlat = (file: Sample): boolean =>
  hasRoot(file, /^document$/, OPENDOCUMENT_NAMESPACE) ||
  hasRoot(file, /^(package|wordDocument|Workbook)$/, /microsoft/);

export const metadataInspector: Inspector = {
  name: "document",
  accepts: (file) => isFlat(file) || partsNamed(file, PARTS).length > 0,
  inspect(file) {
    const properties = new Properties();
    // An encrypted OpenDocument's meta.xml is not XML.
    const sources = isFlat(file) ? [file.text] : partsNamed(file, PARTS).map(partText);
    for (const xml of sources.filter((source) => /^\s*<(\?xml|[\w:]+\s+xmlns)/.test(source))) {
      walkXml(xml, ({ name, parent, text }) => properties.set(NAMES[parent?.name ?? ""]?.[name.toLowerCase()], text));
    }
    return Object.keys(properties.values).length > 0 ? { facts: { document: properties.values } } : {};
  },
};
