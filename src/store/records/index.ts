import { coreCollections } from "./core.ts";
import { intelCollections } from "./intel.ts";

export const allCollections = [...coreCollections, ...intelCollections];
