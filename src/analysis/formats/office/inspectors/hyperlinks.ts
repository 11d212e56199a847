// Hyperlinks that no other reader sees as such: in a package's relationships (ECMA-376, part 2, 6.5), in a sheet's
// formulas, and in a PowerPoint 97 file ([MS-PPT] 2.10.16).
import type { Inspection, Inspector } from "../../../readers.ts";
import type { Sample } from "../../../sample.ts";
import { officeRoot } from "../documents.ts";
import { partsNamed, partText } from "../parts.ts";
import { hasRoot, walkXml } from "../xml.ts";

/** The header of a text record whose instance says that it is a hyperlink's target. */
const SLIDE_TARGET = Buffer.from("1000ba0f", "hex");

const followed = (targets: string[]): Inspection => ({ links: targets.map((url) => ({ url, role: "follow" })) });

/** Slides and sheets each have relationships of their own, but a document's links are weighed together. */
function inRelationships(file: Sample): string[] {
  const targets: string[] = [];
  for (const part of partsNamed(file, /\.rels$/i)) {
    try {
      walkXml(partText(part), ({ attributes: { Type = "", Target } }) => {
        if (Target && /\/hyperlink$/i.test(Type)) targets.push(Target);
      });
    } catch {
      // The part is also examined as a file of its own, and its damage is reported there.
    }
  }
  return targets;
}

function inFormulas(file: Sample): string[] {
  const targets: string[] = [];
  walkXml(file.text, ({ name, text }) => {
    const joined = name === "f" ? text.replace(/" ?& ?"/g, "") : "";
    for (const [, target = ""] of joined.matchAll(/HYPERLINK\(\s*"([^"]+)"/gi)) targets.push(target);
  });
  return targets;
}

function inSlides(stream: Buffer): string[] {
  const targets: string[] = [];
  for (
    let at = stream.indexOf(SLIDE_TARGET);
    at >= 0 && at + 8 <= stream.length;
    at = stream.indexOf(SLIDE_TARGET, at + 8)
  ) {
    const length = stream.readUInt32LE(at + 4);
    const text = length <= 8192 ? stream.toString("utf16le", at + 8, at + 8 + length) : "";
    if (/^https?:/i.test(text)) targets.push(text);
  }
  return targets;
}

const slidesOf = (file: Sample) => officeRoot(file)?.stream("PowerPoint Document");

export const hyperlinkInspectors: Inspector[] = [
  {
    name: "ooxml",
    accepts: (file) => partsNamed(file, /^\[Content_Types\]\.xml$/i).length > 0,
    inspect: (file) => followed(inRelationships(file)),
  },
  {
    name: "office-xml",
    accepts: (file) => hasRoot(file, /^worksheet$/, /spreadsheetml/) && file.bytes.includes("HYPERLINK("),
    inspect: (file) => followed(inFormulas(file)),
  },
  {
    name: "ole",
    accepts: (file) => slidesOf(file) !== undefined,
    inspect: (file) => followed(inSlides(slidesOf(file)?.read() ?? Buffer.alloc(0))),
  },
];
