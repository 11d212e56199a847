// Objects of Microsoft's retired Equation Editor: MathType's MTEF version 3.
import type { Storage } from "../../../containers/compound.ts";
import type { Sign } from "../../../report.ts";

const EQUATION_CLASS = "02ce020000000000c000000000000046";
/** The streams that may hold an equation, and the length of the header before it. */
const STREAMS = Object.entries({ "Equation Native": 28, "\x01Ole10Native": 4 });
const RECORDS_AT = 5;
const FONT = 8;
/** LINE and the size records, which have no data. */
const BARE_RECORDS = [1, 10, 11, 12, 13, 14];
/** A longer font name overruns the editor's buffer. */
const LONGEST_FONT_NAME = 32;

export function judgeEquations(storages: Storage[]): Sign[] {
  const equations = storages.filter(
    (storage) => storage.classId === EQUATION_CLASS || storage.stream("Equation Native"),
  );
  const where = (storage: Storage) => storage.path || "the root storage";
  const overrun = equations.find((storage) =>
    STREAMS.some(([name, header]) => hasLongFontName(storage.stream(name)?.read().subarray(header))),
  );
  if (overrun) {
    const reason = "It holds an equation that is shaped to make the old Equation Editor run code.";
    return [{ name: "Office.EquationOverflow", level: 85, technique: "T1203", reason, evidence: where(overrun) }];
  }
  const reason = "It holds an equation for the old Equation Editor, which has known flaws if Office is out of date.";
  return equations
    .slice(0, 1)
    .map((storage) => ({ name: "Office.Equation", level: 10, reason, evidence: where(storage) }));
}

function hasLongFontName(native: Buffer | undefined): boolean {
  if (!native || native[0] === 5) return false;
  let at = RECORDS_AT;
  while (BARE_RECORDS.includes(native[at] ?? 0)) at++;
  const name = native.subarray(at + 3, at + 4 + LONGEST_FONT_NAME);
  return native[at] === FONT && name.length > LONGEST_FONT_NAME && !name.includes(0);
}
