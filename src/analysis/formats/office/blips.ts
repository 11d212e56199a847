// The pictures of a Word, Excel or PowerPoint 97 to 2003 file: [MS-ODRAW] 2.2.23.
import type { Storage } from "../../containers/compound.ts";
import { biffRecords } from "./biff.ts";
import { workbookOf } from "./documents.ts";

const [DRAWING_GROUP, CONTINUE] = [0xeb, 0x3c];
/** A record's type, and how its picture begins. */
const KINDS = [
  { type: 0xf01d, magic: "\xff\xd8\xff", extension: "jpg" },
  { type: 0xf01e, magic: "\x89PNG", extension: "png" },
];
/** The record's header, one or two digests, and a tag. */
const LEAD_INS = [25, 41];

/** Many structures lead to these records, so they are found by their own shape. */
export function* blipsOf(root: Storage): Iterable<{ name: string; bytes: Buffer }> {
  const workbook = workbookOf(root)?.read();
  const streams = ["WordDocument", "Data", "Pictures"].flatMap((name) => root.stream(name)?.read() ?? []);
  let count = 0;
  for (const stream of workbook ? [drawingGroup(workbook)] : streams) {
    for (const { type, magic, extension } of KINDS) {
      for (let at = stream.indexOf(magic, 0, "latin1"); at >= 0; at = stream.indexOf(magic, at + 1, "latin1")) {
        const start = LEAD_INS.map((lead) => at - lead).find(
          (from) => from >= 0 && stream.readUInt16LE(from + 2) === type,
        );
        const end = start === undefined ? 0 : start + 8 + stream.readUInt32LE(start + 4);
        if (end <= at || end > stream.length) continue;
        yield { name: `picture-${++count}.${extension}`, bytes: stream.subarray(at, end) };
        at = end - 1;
      }
    }
  }
}

function drawingGroup(workbook: Buffer): Buffer {
  const pieces: Buffer[] = [];
  if (!KINDS.some(({ magic }) => workbook.includes(magic, 0, "latin1"))) return Buffer.alloc(0);
  for (const { type, data } of biffRecords(workbook)) {
    if (type === DRAWING_GROUP || (type === CONTINUE && pieces.length > 0)) pieces.push(data);
    else if (pieces.length > 0) break;
  }
  return Buffer.concat(pieces);
}
