// PDF: ISO 32000-2.
import { describePdf } from "../../pdf/describe.ts";
import { openPdf } from "../../pdf/document.ts";
import { isPdf, versionOf } from "../../pdf/header.ts";
import type { Inspector } from "../../readers.ts";

export const pdfInspector: Inspector = {
  name: "pdf",
  accepts: isPdf,
  inspect(file) {
    const document = file.once(openPdf);
    const version = versionOf(file.bytes) ?? null;
    // The unpacker has the passwords, and describes the document if one of them opens it.
    if (document.security?.isLocked) return { tags: ["encrypted"], facts: { pdf: { version } } };
    const { facts, ...rest } = describePdf(document);
    return { ...rest, facts: { pdf: { version, ...facts?.pdf } } };
  },
};
