import { measureEntropy } from "./entropy.ts";
import { ssdeep } from "./ssdeep.ts";
import { tlsh } from "./tlsh.ts";

export interface Fingerprint {
  ssdeep: string | null;
  tlsh: string | null;
  entropy: number | null;
  entropyProfile: number[];
}

export function fingerprint(bytes: Buffer): Fingerprint {
  return { ssdeep: ssdeep(bytes), tlsh: tlsh(bytes), ...measureEntropy(bytes) };
}
