import type { Indicators } from "./report.ts";
import type { Sample } from "./sample.ts";

export function findIndicators(_file: Sample, urls: string[]): Indicators {
  return { urls, domains: [], addresses: [] };
}
