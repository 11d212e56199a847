import type { Context } from "../context.ts";
import { lastWordOnFile } from "../files/view.ts";
import { badInput, conflict } from "../refusal.ts";
import { isoTime } from "../time.ts";
import { lastWordOnUrl } from "../urls/view.ts";
import type { VerdictView } from "../verdict-view.ts";
import type { Member } from "../visibility.ts";
import { contentsOfFile, contentsOfUrl, type Dossier, hashesOf } from "./dossier.ts";
import { markdownSummary } from "./markdown.ts";
import { mispEvent } from "./misp.ts";
import { stixBundle } from "./stix.ts";
import { csvOf, type TextFile, textFile } from "./text-file.ts";

export const EXPORT_FORMATS = ["markdown", "csv", "stix", "misp"] as const;

function indicatorsCsv({ files, mentions }: Dossier): string {
  const hashes = files.flatMap((file) => hashesOf(file).map((hash) => ({ ...file, ...hash })));
  const rows = [...hashes, ...mentions].map((row) => ({ ...row, verdict: row.alarm }));
  return csvOf(["value", "kind", "verdict", "name", "path"], rows);
}

const WRITERS: Record<
  (typeof EXPORT_FORMATS)[number],
  { ending: string; type: string; write(dossier: Dossier): string }
> = {
  markdown: { ending: "md", type: "text/markdown", write: markdownSummary },
  csv: { ending: "csv", type: "text/csv", write: indicatorsCsv },
  stix: {
    ending: "stix.json",
    type: "application/json",
    write: (dossier) => JSON.stringify(stixBundle(dossier), null, 2),
  },
  misp: {
    ending: "misp.json",
    type: "application/json",
    write: (dossier) => JSON.stringify(mispEvent(dossier), null, 2),
  },
};

function write(
  context: Context,
  typedFormat: string,
  view: VerdictView,
  contents: Omit<Dossier, "link" | "report">,
): TextFile {
  const format = EXPORT_FORMATS.find((each) => each === typedFormat);
  if (!format) throw badInput(`format must be one of ${EXPORT_FORMATS.join(", ")}.`);
  const { verdict, analysedAt = isoTime(Date.now()) } = view;
  if (!verdict) throw conflict("The scan is not finished, so there is nothing to export yet.");
  const link = `${context.settings.publicUrl?.replace(/\/+$/, "") ?? ""}/${contents.kind}s/${contents.id}`;
  const { ending, type, write } = WRITERS[format];
  const text = write({ ...contents, link, report: { ...view, verdict, analysedAt } });
  return textFile(`lazaret-${contents.id.slice(0, 12)}.${ending}`, type, text);
}

/** Of the last finished scan, as the member is shown it. */
export async function exportFile(context: Context, member: Member, hash: string, format: string): Promise<TextFile> {
  const view = await lastWordOnFile(context, member, hash);
  return write(context, format, view, contentsOfFile(view, hash));
}

export async function exportUrl(context: Context, member: Member, id: string, format: string): Promise<TextFile> {
  const view = await lastWordOnUrl(context, member, id);
  return write(context, format, view, contentsOfUrl(view));
}
