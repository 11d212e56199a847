import type { Formats } from "../../readers.ts";
import { binhex } from "./binhex.ts";
import { cutPictureInspectors } from "./cut-pictures.ts";
import { mailInspectors } from "./inspector.ts";
import { mbox } from "./mbox.ts";
import { pgp, smime } from "./secure-mail.ts";
import { mailUnpackers } from "./unpacker.ts";
import { uuencode } from "./uuencode.ts";
import { yenc } from "./yenc.ts";

export const mailFormats: Formats = {
  unpackers: [...mailUnpackers, mbox, smime, pgp, uuencode, yenc, binhex],
  inspectors: [...mailInspectors, ...cutPictureInspectors],
};
