// `lazaret lookup` for a whole advisory or list.
import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { decodeText } from "../analysis/text.ts";
import type { Client, Result } from "../client/index.ts";
import { plural, revealHidden, shorten } from "../format.ts";
import { type BatchFlags, EXIT_ERROR } from "./scan-batch.ts";
import { terminalSafeJson } from "./scan-output.ts";
import { causeOf } from "./scan-targets.ts";

type Item = Result<"lookUpIndicators">["items"][number];

export const STANDARD_INPUT = "-";

export async function readText(path: string): Promise<string> {
  try {
    return decodeText(await (path === STANDARD_INPUT ? buffer(process.stdin) : readFile(path)));
  } catch (error) {
    throw new Error(`${path}: ${causeOf(error)}`);
  }
}

function linesOf({ value, seen, lastSeenAt, where, hostSeen, listed, listings }: Item): string[] {
  const sighting =
    seen > 0 ? `seen in ${seen}, last ${lastSeenAt}` : `not seen${hostSeen ? ", though its host was" : ""}`;
  const places = where.map((row) => {
    const name = row.kind === "file" ? `${row.sha256} ${row.fileName}` : row.url;
    return `  ${shorten(name, 200)}: ${row.verdict ?? "pending"}`;
  });
  return [
    `${value}: ${sighting}; ${listed ? "listed" : "not listed"}`,
    ...places,
    ...listings.map(({ reason }) => `  ${reason}`),
  ];
}

/** Gives the exit code. */
export async function lookUpText(api: Client, text: string, { json, quiet }: BatchFlags): Promise<number> {
  const { items, skipped, coverage } = await api.lookUpIndicators({ text });
  const found = items.filter(({ seen, listed }) => seen > 0 || listed);
  const shown = quiet ? found : items;
  const asText = (lines: string[]) => lines.map((line) => `${revealHidden(line)}\n`).join("");
  const output = json ? `[\n${shown.map(terminalSafeJson).join(",\n")}\n]\n` : asText(shown.flatMap(linesOf));
  // A reader such as `head` may leave early.
  process.stdout.on("error", () => {});
  await new Promise((resolve) => process.stdout.write(output, resolve));
  const seen = items.filter((item) => item.seen > 0).length;
  const summary = `${plural(items.length, "indicator")}: ${seen} seen, ${items.filter((item) => item.listed).length} listed`;
  const notes = skipped.map((each) => `Not looked up: ${each.text}: ${each.reason}`);
  process.stderr.write(asText(json ? notes : ["", ...notes, summary, coverage]));
  if (found.length > 0) return 1;
  return items.length === 0 ? EXIT_ERROR : 0;
}
