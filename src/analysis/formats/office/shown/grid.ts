import { type Content, type Element, element, type Section } from "../../../layout.ts";

const [MAX_ROWS, MAX_COLUMNS] = [300, 40];

/** A sheet's filled cells. Rows and columns count from 0, and empty ones are left out. */
export class Grid {
  isCut = false;
  readonly #rows = new Map<number, Map<number, Element>>();
  readonly #columns = new Set<number>();

  set(row: number, column: number, value: string | number, more: Partial<Element> = {}): void {
    if (value === "") return;
    const isFull =
      (this.#rows.size >= MAX_ROWS && !this.#rows.has(row)) ||
      (this.#columns.size >= MAX_COLUMNS && !this.#columns.has(column));
    this.isCut ||= isFull;
    if (isFull) return;
    // Excel shows 15 digits.
    const text = typeof value === "number" ? String(Number(value.toPrecision(15))) : value.slice(0, 2000);
    const style = { ...more.style, ...(typeof value === "number" && { "text-align": "right" }) };
    const content = more.link || more.isHidden ? element("run", [text], { ...more, style: undefined }) : text;
    this.#columns.add(column);
    this.#rows.set(row, (this.#rows.get(row) ?? new Map()).set(column, element("cell", [content], { style })));
  }

  section(title: string | undefined, isHidden: boolean, drawings: Content[] = []): Section {
    const columns = [...this.#columns].sort((a, b) => a - b);
    const head = element(
      "row",
      ["", ...columns.map(columnName)].map((name) => element("label", [name])),
    );
    const rows = [...this.#rows]
      .sort(([a], [b]) => a - b)
      .map(([row, cells]) =>
        element("row", [element("label", [`${row + 1}`]), ...columns.map((at) => cells.get(at) ?? element("cell"))]),
      );
    const table = rows.length > 0 ? [element("table", [head, ...rows])] : [];
    return { kind: "sheet", title, isHidden, content: element("block", [...drawings, ...table]) };
  }
}

function columnName(index: number): string {
  return (index >= 26 ? columnName(Math.floor(index / 26) - 1) : "") + String.fromCharCode(65 + (index % 26));
}

export function columnOf(reference: string): number {
  const letters = /^[A-Z]{1,3}/i.exec(reference)?.[0].toUpperCase() ?? "";
  return [...letters].reduce((number, letter) => number * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}

const DAYS_BEFORE_1970 = 25_569;
const LAST_DAY = 2_958_465;

/** A number as a date or a percentage if its format makes it one: ECMA-376, part 1, 18.8.30. */
export function formatted(value: number, formatId: number, code = ""): string | number {
  const signs = code.replace(/"[^"]*"|\[[^\]]*\]|\\./g, "");
  if (formatId === 9 || formatId === 10 || signs.includes("%")) return `${Number((value * 100).toFixed(2))}%`;
  const isDate = (formatId >= 14 && formatId <= 22) || /[dyh]/i.test(signs);
  if (!isDate || !(value >= 0 && value <= LAST_DAY)) return value;
  const moment = new Date(Math.round((value - DAYS_BEFORE_1970) * 86_400) * 1000).toISOString();
  return moment.slice(value < 1 ? 11 : 0, value % 1 ? 16 : 10).replace("T", " ");
}
