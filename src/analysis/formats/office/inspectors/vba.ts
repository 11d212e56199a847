// One VBA or Basic module, out of a document or exported as a file: [MS-VBAL].

import type { Inspector } from "../../../readers.ts";
import { judgeSource } from "../vba/behaviour.ts";

const EXPORTED = /^(VERSION \d[^\0]{0,1000}\n)?Attribute VB_Name = "/;

export const vbaInspector: Inspector = {
  name: "vba",
  accepts: (file) => file.type.tag === "vba" || EXPORTED.test(file.headText),
  inspect: (file) => ({ ...judgeSource(file.text), source: file.text }),
};
