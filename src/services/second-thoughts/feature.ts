import type { Feature } from "../feature.ts";

export const secondThoughts: Feature = {};
