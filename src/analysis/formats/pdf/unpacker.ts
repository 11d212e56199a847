// PDF: ISO 32000-2. Attachments, scripts and XFA forms become inner files, and so does the rest of its streams.

import { TooLarge } from "../../problems.ts";
import type { UnpackContext, Unpacked, Unpacker } from "../../readers.ts";
import { decodeText } from "../../text.ts";
import { describePdf, scriptSigns } from "./describe.ts";
import { openPdf, PdfDocument } from "./document.ts";
import { isPdf } from "./header.ts";
import { otherStreams, readStream } from "./streams.ts";
import { type Survey, surveyOf } from "./survey.ts";
import { scriptsOfForm } from "./xfa.ts";

/** A form can have a script for each of thousands of fields. Those past this number share one inner file, unless detected. */
const MAX_SCRIPT_FILES = 100;

export const pdfUnpacker: Unpacker = {
  name: "pdf",
  accepts: (file) => file.once(isPdf),
  async *unpack(file, context) {
    let document = file.once(openPdf);
    if (document.security?.isLocked) {
      document = new PdfDocument(file.bytes, context.passwords);
      if (document.security?.isLocked) yield { name: "", error: document.security.problem };
      else yield* unlocked(document);
    }
    const survey = surveyOf(document);
    if (file.name && isFragment(document, survey)) return yield* fragment(document, context);
    for (const error of document.problems.slice(0, 10)) yield { name: "", error };
    for (const [object, givenName] of survey.attachments) {
      const name = givenName || `object ${object.number}`;
      const bytes = yield* readStream(document, object, context, { name });
      if (bytes.length > 0) yield { name, bytes };
    }
    yield* scripts(document, survey, context);
    yield* forms(document, survey, context);
    const taken = new Set([...survey.attachments.keys(), ...survey.scripts.keys(), ...survey.forms.flat()]);
    const rest = document.objects.filter((object) => object.stream && !taken.has(object));
    yield* otherStreams(document, rest, survey.referenced, context);
  },
};

/** Cut off before anything but bare streams: it has no catalog, page, action or attachment, so no viewer opens it. */
const isFragment = (document: PdfDocument, { keys }: Survey) =>
  document.isCut && document.problems.length === 1 && [...keys].every((key) => key === "Length" || key === "Filter");

/** Its container held no more of it than this, so nothing is missing from the submission. */
function* fragment(document: PdfDocument, context: UnpackContext): Generator<Unpacked> {
  const reason = "This is only the first scrap of a PDF, which no viewer can open.";
  yield { about: { tags: ["corrupt"], findings: [{ name: "Pdf.Fragment", level: 5, reason }] } };
  for (const object of document.objects.filter(({ stream }) => stream)) {
    const { bytes } = document.decode(object, context.maxBytes());
    if (bytes.length > 0) yield { name: `object ${object.number}`, bytes };
  }
}

/** The inspector has no passwords, so what it could not see is told here. Links go where the lists check them. */
function* unlocked(document: PdfDocument): Generator<Unpacked> {
  const { urls = [], ...about } = describePdf(document);
  yield { about };
  if (urls.length > 0) yield { name: "links", bytes: Buffer.from(`${urls.join("\n")}\n`) };
}

function* script(name: string, bytes: Buffer): Generator<Unpacked> {
  const findings = scriptSigns(decodeText(bytes));
  if (findings.length > 0) yield { about: { findings } };
  yield { name, bytes, type: "javascript" };
}

async function* scripts(document: PdfDocument, survey: Survey, context: UnpackContext): AsyncGenerator<Unpacked> {
  const seen = new Set([""]);
  const overflow: string[] = [];
  let overflowSize = 0;
  for (const [source, holder] of survey.scripts) {
    const name = `script in object ${holder}`;
    const bytes = Buffer.isBuffer(source) ? source : yield* readStream(document, source, context, { name });
    const text = decodeText(bytes);
    if (seen.has(text)) continue;
    if (seen.size <= MAX_SCRIPT_FILES || (await context.isDetected?.(bytes))) {
      yield* script(name, bytes);
    } else {
      overflow.push(text);
      overflowSize += bytes.length;
      if (overflowSize > context.maxBytes()) throw new TooLarge();
    }
    seen.add(text);
  }
  if (overflow.length > 0) yield* script("further scripts", Buffer.from(overflow.join("\n")));
}

function* forms(document: PdfDocument, survey: Survey, context: UnpackContext): Generator<Unpacked> {
  for (const streams of survey.forms) {
    const packets: Buffer[] = [];
    let size = 0;
    for (const stream of streams) {
      const packet = yield* readStream(document, stream, context, { name: "XFA form", mustBeExact: false });
      packets.push(packet);
      size += packet.length;
      if (size > context.maxBytes()) throw new TooLarge();
    }
    if (size === 0) continue;
    const bytes = Buffer.concat(packets);
    yield { name: "XFA form", bytes };
    const code = scriptsOfForm(decodeText(bytes));
    if (code === "") continue;
    yield { about: { tags: ["js-embedded"] } };
    yield* script("XFA scripts", Buffer.from(code));
  }
}
