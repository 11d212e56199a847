// Excel's parsed formulas, as far as their text and function calls go: [MS-XLS] 2.5.198 and [MS-XLSB] 2.5.97.
import { Cursor } from "../../../containers/cursor.ts";

export type BiffVersion = 5 | 8 | 12;

const FUNCTIONS: Record<number, string> = {
  54: "HALT",
  110: "EXEC",
  111: "CHAR",
  132: "FOPEN",
  137: "FWRITELN",
  138: "FWRITE",
  149: "REGISTER",
  150: "CALL",
  175: "INITIATE",
  267: "REGISTER.ID",
  336: "CONCATENATE",
  32785: "RUN",
  32864: "FORMULA",
  32886: "ALERT",
};
const OPERATORS: Record<number, string> = { 3: "+", 4: "-", 5: "*", 6: "/", 7: "^", 8: "&", 11: "=", 14: "<>" };

/** Bytes after each token that stands for a value which is not worked out, in BIFF 5, 8 and 12. */
const OPERAND_SIZES: Record<number, [number, number, number]> = {
  1: [4, 4, 4],
  22: [0, 0, 0],
  28: [1, 1, 1],
  29: [1, 1, 1],
  32: [7, 7, 14],
  35: [14, 4, 4],
  36: [3, 4, 6],
  37: [6, 8, 12],
  42: [3, 4, 6],
  43: [6, 8, 12],
  44: [3, 4, 6],
  45: [6, 8, 12],
  57: [24, 6, 6],
  58: [17, 6, 8],
  59: [20, 10, 14],
  60: [17, 6, 8],
  61: [20, 10, 14],
};
const SKIPPED_SIZES: Record<number, number> = { 18: 0, 19: 0, 20: 0, 21: 0, 38: 6, 39: 6, 40: 6, 41: 2 };

/** The formula much as Excel shows it, with `?` for references and `FUNCTION` and a number for the less telling calls. */
export function formulaText(tokens: Buffer, version: BiffVersion): string {
  const cursor = new Cursor(tokens);
  const stack: string[] = [];
  const call = (id: number, count: number) =>
    stack.push(`${FUNCTIONS[id] ?? `FUNCTION${id}`}(${count > 0 ? stack.splice(-count).join(",") : ""})`);
  while (cursor.left > 0) {
    const byte = cursor.uint(1);
    const token = byte < 32 ? byte : (byte & 31) | 32;
    const operandSize = OPERAND_SIZES[token]?.[[5, 8, 12].indexOf(version)];
    const skippedSize = SKIPPED_SIZES[token];
    if (token >= 3 && token <= 17) stack.push(stack.splice(-2).join(OPERATORS[token] ?? " "));
    else if (token === 23) stack.push(`"${biffText(cursor, cursor.uint(version === 12 ? 2 : 1), version)}"`);
    else if (token === 25) skipAttribute(cursor);
    else if (token === 30) stack.push(String(cursor.uint(2)));
    else if (token === 31) stack.push(String(cursor.take(8).readDoubleLE(0)));
    else if (token === 33) call(cursor.uint(2), 1);
    else if (token === 34) {
      const count = cursor.uint(1) & 0x7f;
      call(cursor.uint(2), count);
    } else if (operandSize !== undefined) {
      cursor.take(operandSize);
      stack.push("?");
    } else if (skippedSize !== undefined) cursor.take(skippedSize);
    else throw new Error("an Excel 4 macro has a formula that cannot be read");
  }
  return `=${stack.join(" ")}`;
}

export function biffText(cursor: Cursor, count: number, version: BiffVersion): string {
  const isWide = version === 12 || (version === 8 && (cursor.uint(1) & 1) === 1);
  return cursor.take(isWide ? 2 * count : count).toString(isWide ? "utf16le" : "latin1");
}

function skipAttribute(cursor: Cursor): void {
  const isChoose = cursor.uint(1) & 4;
  const count = cursor.uint(2);
  if (isChoose) cursor.take(2 * count + 2);
}
