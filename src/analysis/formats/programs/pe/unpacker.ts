// Files that a Windows program carries as resources or after its end: Microsoft's "PE Format".
import { isText } from "../../../identify/texts.ts";
import { Problem } from "../../../problems.ts";
import type { Unpacker } from "../../../readers.ts";
import { HEAD_BYTES } from "../../../sample.ts";
import { decodeText } from "../../../text.ts";
import { startsLikeFile } from "../../common/carried.ts";
import { imageOf, isPe } from "./image.ts";
import { type Resource, resourcesOf } from "./resources.ts";

const FREE_FORM_TYPES: Record<number, string> = { 10: "RCDATA", 23: "HTML" };
const TOOLKIT_TYPES = /^(?:TYPELIB|MUI|WEVT_TEMPLATE|(?:WINE_)?REGISTRY|AFX_DIALOG_LAYOUT)$/;
/** Pictures, sounds and Delphi's forms. */
const INTERFACE_PARTS = /^(?:\x89PNG|\xff\xd8\xff|GIF8|BM|RIFF|TPF0)/;
/** The archive readers find these, and NSIS installers, anywhere in the program itself. */
const ARCHIVES = /^(?:PK|7z\xbc|MSCF|Rar!|.{4}\xef\xbe\xad\xde)/s;
/** The engines have seen all of these bytes in the program, so data of no known format is worth only so much. */
const MAX_UNKNOWN_RESOURCES = 32;
const MAX_UNKNOWN_SIZE = 4 * 1024 * 1024;
const MIN_SIZE = 32;

const head = (bytes: Buffer) => bytes.toString("latin1", 0, 8);
const isCandidate = (bytes: Buffer) => bytes.length >= MIN_SIZE && !ARCHIVES.test(head(bytes));
const mayBeFile = (bytes: Buffer) => !INTERFACE_PARTS.test(head(bytes)) && bytes.subarray(0, 512).some(Boolean);
const isFreeForm = ({ type }: Resource) =>
  typeof type === "string" ? !TOOLKIT_TYPES.test(type) : type in FREE_FORM_TYPES;

export const peUnpacker: Unpacker = {
  name: "pe",
  accepts: isPe,
  async *unpack(file, context) {
    const image = file.once(imageOf);
    const { resources, isWhole } = resourcesOf(image);
    let room = MAX_UNKNOWN_RESOURCES;
    // Only as a file of its own is a text read as a script, and other data known by its hash, size or first bytes.
    async function mayMatter(bytes: Buffer, hasRoom: () => boolean): Promise<boolean | undefined> {
      if (mayBeFile(bytes) && bytes.length <= MAX_UNKNOWN_SIZE && hasRoom()) return true;
      if (isText(decodeText(bytes.subarray(0, HEAD_BYTES)))) return true;
      return mayBeFile(bytes) ? context.isDetected?.(bytes) : context.isListed(bytes);
    }
    for (const resource of resources.filter(({ bytes }) => isCandidate(bytes))) {
      const { type, name, bytes } = resource;
      if (startsLikeFile(bytes) || (isFreeForm(resource) && (await mayMatter(bytes, () => room-- > 0))))
        yield { name: `resource ${(typeof type === "number" && FREE_FORM_TYPES[type]) || type}/${name}`, bytes };
    }
    const { bytes } = image.overlay;
    if (isCandidate(bytes) && (startsLikeFile(bytes) || (await mayMatter(bytes, () => true))))
      yield { name: "overlay", bytes };
    if (!isWhole) throw new Problem("limit", "The program has too many resources to list.");
    if (image.isCut) throw new Problem("unreadable", "The program is cut short: some of its sections are missing.");
  },
};
