import type { Formats } from "../../readers.ts";
import { html } from "./html.ts";

export const webFormats: Formats = { unpackers: [], inspectors: [html] };
