import type { Feature } from "../feature.ts";

export const community: Feature = {};
