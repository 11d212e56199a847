// ExOleObjStg records, which hold a presentation's objects, controls and VBA project: [MS-PPT] 2.10.34.

import type { Storage } from "../../../containers/compound.ts";
import type { UnpackContext, Unpacked } from "../../../readers.ts";
import { attempt } from "../attempt.ts";
import { inflateTo } from "../inflate.ts";
import { readEdits, recordAt } from "../slides.ts";

const OBJECT_STORAGE = 0x1011;

export function* slideObjects(root: Storage, context: UnpackContext): Iterable<Unpacked> {
  const slides = root.stream("PowerPoint Document")?.read();
  if (!slides) return;
  // PowerPoint goes by the directory, and other readers from one record to the next.
  const places = new Set(readEdits(root, slides)?.objects.keys());
  for (let at = 0; at + 8 <= slides.length; at += 8 + slides.readUInt32LE(at + 4)) places.add(at);
  let count = 0;
  for (const at of places) {
    if (at + 8 > slides.length) throw new Error("a slide is missing");
    if (slides.readUInt16LE(at + 2) !== OBJECT_STORAGE) continue;
    const name = `object-${++count}`;
    yield* attempt(name, () => {
      const { instance, data } = recordAt(slides, at);
      return [{ name, bytes: instance ? inflateTo(data.subarray(4), data.readUInt32LE(0), context.maxBytes()) : data }];
    });
  }
}
