// Readers return facts of any shape. This chooses how each is laid out, for views/partials/fact.eta.
import type { Fact, Facts } from "../../analysis/report.ts";
import { helpers } from "../helpers.ts";

const LONGEST_OPEN_LIST = 12;

export type FactLayout =
  | { shape: "table"; label: string; columns: string[]; rows: FactLayout[][] }
  | { shape: "list"; items: FactLayout[]; isFolded: boolean }
  | { shape: "properties"; properties: { label: string; value: FactLayout }[] }
  | { shape: "imphash" | "text"; text: string };

export interface FactCard {
  title: string;
  fact: FactLayout;
}

type FactRecord = Facts[string];

const isRecord = (fact?: Fact): fact is FactRecord => typeof fact === "object" && fact !== null && !Array.isArray(fact);
const isEmpty = (fact?: Fact): boolean => fact === null || fact === "" || (Array.isArray(fact) && fact.length === 0);

function tableOf(name: string, records: FactRecord[]): FactLayout {
  const columns = [...new Set(records.flatMap(Object.keys))];
  return {
    shape: "table",
    label: helpers.labelOf(name),
    columns: columns.map(helpers.labelOf),
    rows: records.map((record) => columns.map((column) => layOutFact(column, record[column]))),
  };
}

export function layOutFact(name: string, fact?: Fact): FactLayout {
  if (Array.isArray(fact)) {
    if (fact.length > 0 && fact.every(isRecord)) return tableOf(name, fact);
    const items = fact.map((item) => layOutFact(name, item));
    return { shape: "list", items, isFolded: items.length > LONGEST_OPEN_LIST };
  }
  if (isRecord(fact)) {
    const properties = Object.keys(fact).map((key) => ({
      label: helpers.labelOf(key),
      value: layOutFact(key, fact[key]),
    }));
    return { shape: "properties", properties };
  }
  if (typeof fact === "boolean") return { shape: "text", text: fact ? "yes" : "no" };
  return { shape: name === "imphash" ? "imphash" : "text", text: String(fact ?? "") };
}

/** One card for each format of which something is known. */
export function factCards(facts: Facts = {}): FactCard[] {
  return Object.entries(facts).flatMap(([format, values]) => {
    const known = Object.entries(values).filter(([, value]) => !isEmpty(value));
    if (known.length === 0) return [];
    return { title: helpers.labelOf(format), fact: layOutFact(format, Object.fromEntries(known)) };
  });
}
