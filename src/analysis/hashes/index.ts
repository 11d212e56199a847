export interface Fingerprint {
  ssdeep: string | null;
  tlsh: string | null;
  entropy: number | null;
  entropyProfile: number[];
}

export function fingerprint(_bytes: Buffer): Fingerprint {
  return { ssdeep: null, tlsh: null, entropy: null, entropyProfile: [] };
}
