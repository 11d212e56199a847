// A report of 100,000 inner files is too large to turn into JSON, or back, in one go. Its lists can be taken a row at a time.

/** The fields, at any depth of a report or its evidence, under which there may be any number of things. */
export const BRANCHES = ["findings", "unscanned", "visit", "body", "bodies", "file", "children"] as const;
export type Branch = (typeof BRANCHES)[number];
export type Holder = { [Field in Branch]?: Holder | Holder[] };

const MANY_ROWS = 1000;

/** It stops counting there, so it is quick for any report. */
export function hasManyRows(report: object): boolean {
  let rows = 0;
  function overflows(value: Holder | Holder[] | undefined): boolean {
    if (typeof value !== "object" || value === null) return false;
    if (Array.isArray(value)) return value.some(overflows);
    return ++rows > MANY_ROWS || BRANCHES.some((field) => overflows(value[field]));
  }
  return overflows(report);
}

/** An object without what is in its branches, and where it belongs: in that field of the last row above it. */
export type Row = [depth: number, field: Branch | null, bare: Holder];

const listOf = (value: Holder | Holder[] = []): Holder[] => (Array.isArray(value) ? value : [value]);

/** From the top down. */
export function* rowsOf(holder: Holder, depth = 0, place: Branch | null = null): Generator<Row> {
  const filled = BRANCHES.filter((field) => holder[field] && listOf(holder[field]).length > 0);
  const bare = filled.length > 0 ? { ...holder } : holder;
  for (const field of filled) bare[field] = Array.isArray(holder[field]) ? [] : {};
  yield [depth, place, bare];
  for (const field of filled) {
    for (const inner of listOf(holder[field])) yield* rowsOf(inner, depth + 1, field);
  }
}

/** `trail` holds the last row at each depth, and so begins with the whole. */
export function addRow(trail: Holder[], [depth, field, bare]: Row): void {
  trail[depth] = bare;
  const holder = trail[depth - 1];
  if (!holder || !field) return;
  const list = holder[field];
  if (Array.isArray(list)) list.push(bare);
  else holder[field] = bare;
}
