import type { Feature } from "../feature.ts";

export const peering: Feature = {};
