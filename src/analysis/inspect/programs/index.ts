import type { Inspector } from "../../readers.ts";

export const programInspectors: Inspector[] = [];
