import type { Formats } from "../readers.ts";
import { archiveFormats } from "./archives/index.ts";
import { mailFormats } from "./mail/index.ts";
import { officeFormats } from "./office/index.ts";
import { packageFormats } from "./packages/index.ts";
import { pdfFormats } from "./pdf/index.ts";
import { pictureFormats } from "./pictures/index.ts";
import { programFormats } from "./programs/index.ts";
import { scriptFormats } from "./scripts/index.ts";
import { webFormats } from "./web/index.ts";

const families = [
  // A package is described before its entries, which may use up the time.
  packageFormats(archiveFormats.unpackers),
  archiveFormats,
  programFormats,
  officeFormats,
  pdfFormats,
  pictureFormats,
  mailFormats,
  webFormats,
  scriptFormats,
];

export const allFormats: Formats = {
  unpackers: families.flatMap((family) => family.unpackers),
  inspectors: families.flatMap((family) => family.inspectors),
};
