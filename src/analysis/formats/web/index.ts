import type { Formats } from "../../readers.ts";
import { bookmark } from "./bookmark.ts";
import { calendar, calendarAttachments } from "./calendar.ts";
import { html } from "./html.ts";

export const webFormats: Formats = { unpackers: [calendarAttachments], inspectors: [html, calendar, bookmark] };
