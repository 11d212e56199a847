// What takes several parts of an OOXML package to see: ECMA-376, part 2. Single parts are inspected as inner files.

import type { Inspector } from "../../../readers.ts";
import { partsNamed } from "../parts.ts";
import { Links } from "../signs/links.ts";
import { judgeSheets } from "../xlm/behaviour.ts";
import { readBinaryLinks, readMacroSheets } from "../xlm/package.ts";

export const ooxmlInspector: Inspector = {
  name: "ooxml",
  accepts: (file) => partsNamed(file, /^\[Content_Types\]\.xml$/i).length > 0,
  inspect(file) {
    const links = new Links();
    readBinaryLinks(file, links);
    const sheets = readMacroSheets(file);
    return links.mergedWith(sheets ? judgeSheets(sheets) : {});
  },
};
