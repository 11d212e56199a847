// Stacked bars, in percent of the chart's box, so that it fits any width without stretching its text.
import { VERDICTS, type Verdict } from "../../analysis/report.ts";
import type { Day } from "../../services/admin/tallies.ts";

const GRID_LINES = 4;
const DATE_LABELS = 4;
const BAR_SHARE = 0.72;
const SHORT_DATE = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
const SHORT_NUMBER = new Intl.NumberFormat("en-US", { notation: "compact" });

export interface Chart {
  grid: { y: string; label: string }[];
  dates: { x: string; label: string }[];
  bars: { x: string; y: string; width: string; height: string; verdict: Verdict; date: string; count: number }[];
}

const percent = (share: number): string => `${Number((share * 100).toFixed(2))}%`;

/** The least round step whose grid lines reach `highest`. */
function stepFor(highest: number): number {
  for (let power = 1; ; power *= 10) {
    const factor = [1, 2, 3, 5].find((candidate) => candidate * power * GRID_LINES >= highest);
    if (factor) return factor * power;
  }
}

export function chartOf(days: Day[]): Chart {
  const step = stepFor(Math.max(...days.map((day) => VERDICTS.reduce((sum, verdict) => sum + day[verdict], 0))));
  const top = step * GRID_LINES;
  const slot = 1 / days.length;
  const chart: Chart = { grid: [], dates: [], bars: [] };
  for (let line = 0; line <= GRID_LINES; line++) {
    chart.grid.push({ y: percent(1 - line / GRID_LINES), label: SHORT_NUMBER.format(line * step) });
  }
  const labelEvery = Math.ceil(days.length / DATE_LABELS);
  for (const [index, day] of days.entries()) {
    const date = SHORT_DATE.format(new Date(day.date));
    if (index % labelEvery === 0) chart.dates.push({ x: percent((index + 0.5) * slot), label: date });
    const column = { x: percent((index + (1 - BAR_SHARE) / 2) * slot), width: percent(BAR_SHARE * slot), date };
    let stacked = 0;
    for (const verdict of VERDICTS.filter((verdict) => day[verdict] > 0)) {
      const count = day[verdict];
      stacked += count;
      chart.bars.push({ ...column, y: percent(1 - stacked / top), height: percent(count / top), verdict, count });
    }
  }
  return chart;
}
