// One unit a slice across, and one a bit up, for views/file/entropy.eta.
import type { FileView } from "../../services/files/view.ts";

const MOST_BITS = 8;
const GRID_LINES = [0, 2, 4, 6, 8];

export interface EntropyPlot {
  /** SVG paths. */
  curve: string;
  grid: string;
  slices: { offset: string; bits: string }[];
  lowest: string;
  highest: string;
  overall?: string;
  middle: number;
}

export function entropyPlotOf({ entropyProfile: profile = [], size = 0, entropy }: FileView): EntropyPlot | undefined {
  if (profile.length < 2) return undefined;
  const steps = profile.map((bits, index) => `${index ? "V" : "M0 "}${(MOST_BITS - bits).toFixed(2)}H${index + 1}`);
  return {
    curve: steps.join(""),
    grid: GRID_LINES.map((line) => `M0 ${line}H${profile.length}`).join(""),
    slices: profile.map((bits, index) => ({
      offset: `0x${Math.floor((index * size) / profile.length).toString(16)}`,
      bits: bits.toFixed(2),
    })),
    lowest: Math.min(...profile).toFixed(2),
    highest: Math.max(...profile).toFixed(2),
    overall: entropy ? entropy.toFixed(2) : undefined,
    middle: Math.round(size / 2),
  };
}
