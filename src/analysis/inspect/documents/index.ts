import type { Inspector } from "../../readers.ts";

export const documentInspectors: Inspector[] = [];
