import { vi } from "vitest";

const PACE = 20;

/** Runs `work` while this process's clock goes twenty times as fast, so that a wait of seconds ends at once. */
export async function inFastTime(work) {
  const [start, since] = [Date.now(), performance.now()];
  const clock = vi.spyOn(Date, "now").mockImplementation(() => start + Math.round((performance.now() - since) * PACE));
  try {
    return await work();
  } finally {
    clock.mockRestore();
  }
}
