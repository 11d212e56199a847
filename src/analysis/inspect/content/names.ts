import type { Sign } from "../../report.ts";

export function inspectName(_name: string, _typeTag: string): Sign[] {
  return [];
}
