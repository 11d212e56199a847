import type { Feature } from "../feature.ts";

export const administration: Feature = {};
