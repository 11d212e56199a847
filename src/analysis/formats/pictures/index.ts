import type { Formats } from "../../readers.ts";
import { drawingInspector } from "./drawings.ts";
import { pictureInspector } from "./picture.ts";

export const pictureFormats: Formats = { unpackers: [], inspectors: [pictureInspector, drawingInspector] };
