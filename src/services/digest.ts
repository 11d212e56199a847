import { hash } from "node:crypto";
import type { Hashes } from "../analysis/report.ts";

export const sha256Of = (data: string | Buffer): string => hash("sha256", data);

const KIND_BY_LENGTH: Record<number, keyof Hashes> = { 32: "md5", 40: "sha1", 64: "sha256", 128: "sha512" };

/** A hash as people paste it: either letter case, with spaces around it. */
export function readHash(typed: string): { kind: keyof Hashes; hex: string } | undefined {
  const hex = typed.trim().toLowerCase();
  const kind = KIND_BY_LENGTH[hex.length];
  return kind && /^[0-9a-f]+$/.test(hex) ? { kind, hex } : undefined;
}
