import type { Inspector } from "../../readers.ts";

export const contentInspectors: Inspector[] = [];
