import type { Inspector } from "../../readers.ts";
import { html } from "./html.ts";
import { mailInspectors } from "./mail.ts";
import { script } from "./script.ts";
import { shortcut } from "./shortcut.ts";

export const contentInspectors: Inspector[] = [...mailInspectors, html, script, shortcut];
