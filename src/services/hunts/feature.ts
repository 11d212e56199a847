import type { Feature } from "../feature.ts";

export const hunting: Feature = {};
