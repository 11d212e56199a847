// The summary of an OLE document: [MS-OLEPS] 2.20 and 2.25.
import { shorten } from "../../../format.ts";
import type { Storage } from "../../containers/compound.ts";
import { Cursor, untilZero } from "../../containers/cursor.ts";
import { decodeCodePage } from "./code-pages.ts";

const SETS: Record<string, Record<number, string>> = {
  "\x05SummaryInformation": {
    2: "title",
    3: "subject",
    4: "author",
    7: "template",
    8: "lastSavedBy",
    12: "created",
    13: "modified",
    18: "application",
  },
  "\x05DocumentSummaryInformation": { 15: "company" },
};
const TYPE = { text: 30, wideText: 31, time: 64 };
const CODE_PAGE = 1;
const MILLISECONDS_FROM_1601 = 11_644_473_600_000;

/** A document's properties, as facts: short, and without the empty ones. */
export class Properties {
  readonly values: Record<string, string> = {};

  set(name: string | undefined, value: string): void {
    if (typeof name === "string" && value.trim()) this.values[name] ??= shorten(value.trim(), 200);
  }
}

export function readSummary(root: Storage): Record<string, string> {
  const properties = new Properties();
  for (const [name, names] of Object.entries(SETS)) {
    try {
      const bytes = root.stream(name)?.read();
      if (bytes) readSet(bytes.subarray(bytes.readUInt32LE(44)), names, properties);
    } catch {
      // Many writers get this stream wrong and Office ignores that. It holds nothing that runs.
    }
  }
  return properties.values;
}

function readSet(set: Buffer, names: Record<number, string>, properties: Properties): void {
  const index = new Cursor(set, 4);
  const places = new Map<number, number>();
  for (let count = index.uint(4); count > 0; count--) places.set(index.uint(4), index.uint(4));
  const codePageAt = places.get(CODE_PAGE);
  const codePage = codePageAt === undefined ? 1252 : set.readUInt16LE(codePageAt + 4);
  for (const [id, at] of places) {
    if (!names[id]) continue;
    const value = new Cursor(set, at);
    const type = value.uint(4);
    if (type === TYPE.text) properties.set(names[id], untilZero(decodeCodePage(value.sized(), codePage)));
    if (type === TYPE.wideText) properties.set(names[id], untilZero(value.wideText()));
    const time = type === TYPE.time ? Number(value.take(8).readBigUInt64LE(0) / 10_000n) - MILLISECONDS_FROM_1601 : 0;
    if (time > 0) properties.set(names[id], new Date(time).toISOString());
  }
}
