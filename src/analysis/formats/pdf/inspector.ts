// PDF: ISO 32000-2.

import type { Inspector } from "../../readers.ts";
import { describePdf } from "./describe.ts";
import { openPdf } from "./document.ts";
import { isPdf, versionOf } from "./header.ts";

export const pdfInspector: Inspector = {
  name: "pdf",
  accepts: (file) => file.once(isPdf),
  inspect(file) {
    const document = file.once(openPdf);
    const version = versionOf(file.bytes) ?? null;
    // The unpacker has the passwords, and describes the document if one of them opens it.
    if (document.security?.isLocked) return { tags: ["encrypted"], facts: { pdf: { version } } };
    const { facts, ...rest } = describePdf(document);
    return { ...rest, facts: { pdf: { version, ...facts?.pdf } } };
  },
};
