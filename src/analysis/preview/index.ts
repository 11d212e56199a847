// Shows a file without opening it. Runs in an analysis process.
import { isLockedOffice, isOfficeDocument, officeLayout } from "../formats/office/shown/index.ts";
import { isPdf } from "../formats/pdf/header.ts";
import type { Content } from "../layout.ts";
import { type Found, findInside } from "../pipeline/find.ts";
import type { Limits } from "../pipeline/index.ts";
import { Locked, Problem } from "../problems.ts";
import { destinationsOf } from "../url/trail.ts";
import { pictureLimitsOf } from "../vision/budget.ts";
import { canDecode } from "../vision/decode.ts";
import { layoutPreview } from "./layouts.ts";
import type { Preview } from "./model.ts";
import { MAX_LETTERS, pdfPreview, picturePreview } from "./pages.ts";
import { textLayout } from "./texts.ts";
import { thumbnailOf } from "./thumbnail.ts";

const DECRYPTED = /^decrypted\b|^content\.xml \(decrypted\)$/;

/** From page `first` on. Throws, with a sentence for people, if the file cannot be shown. */
export async function makePreview(found: Found, first: number, limits: Limits): Promise<Preview> {
  const preview = await previewOf(await unlocked(found, limits), first, limits);
  const hasThumbnail = first === 1 && limits.pictures !== "off";
  return {
    ...preview,
    unwrapped: wrappedLinks(preview),
    thumbnail: hasThumbnail ? await thumbnailOf(preview) : undefined,
  };
}

/** A locked Office file is shown by the copy that its reader decrypts. */
async function unlocked(found: Found, limits: Limits): Promise<Found> {
  const { file, passwords } = found;
  if (!isLockedOffice(file)) return found;
  const copy = await findInside(file.bytes, ({ name }) => DECRYPTED.test(name), {
    limits: { ...limits, maxDepth: 1 },
    passwords,
  });
  if (!copy) throw new Locked();
  return copy;
}

async function previewOf({ file, passwords }: Found, first: number, limits: Limits): Promise<Preview> {
  const pictureLimits = pictureLimitsOf(limits);
  const isPixels = canDecode(file) || (file.type.group !== "email" && isPdf(file));
  if (isPixels && pictureLimits.pictures === "off")
    throw new Problem("limit", "Drawing is switched off here (PICTURES).");
  if (isPixels)
    return canDecode(file) ? picturePreview(file, first, pictureLimits) : pdfPreview(file, first, passwords);
  const isDocument = isOfficeDocument(file) || (file.type.tag === "xml" && DECRYPTED.test(file.name));
  const layout = isDocument ? officeLayout(file, MAX_LETTERS) : await textLayout(file);
  if (!layout) throw new Problem("unreadable", `There is no preview for its kind of file (${file.type.description}).`);
  return layoutPreview(layout, pictureLimits);
}

function wrappedLinks({ sections, pages }: Preview): Preview["unwrapped"] {
  const linksIn = (content: Content): string[] =>
    typeof content === "string" ? [] : [...(content.link ? [content.link] : []), ...content.children.flatMap(linksIn)];
  const marked = pages.flatMap(({ marks }) => marks.map(({ text }) => text));
  return [...new Set([...sections.flatMap(({ content }) => linksIn(content)), ...marked])].flatMap((link) => {
    const targets = destinationsOf(link).map(({ href }) => href);
    const isPlain = targets.length === 0 || (targets.length === 1 && targets[0] === link);
    return isPlain ? [] : [[link, targets.join(" → ")] as [string, string]];
  });
}
