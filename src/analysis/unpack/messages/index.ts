import type { Unpacker } from "../../readers.ts";
import { binhex } from "./binhex.ts";
import { encodedPayloads } from "./encoded/index.ts";
import { mailUnpackers } from "./mail.ts";
import { mbox } from "./mbox.ts";
import { scriptEncoder } from "./script-encoder.ts";
import { pgp, smime } from "./secure-mail.ts";
import { shortcutContents } from "./shortcut.ts";
import { uuencode } from "./uuencode.ts";
import { yenc } from "./yenc.ts";

export const messageUnpackers: Unpacker[] = [
  ...mailUnpackers,
  mbox,
  smime,
  pgp,
  uuencode,
  yenc,
  binhex,
  shortcutContents,
  scriptEncoder,
  encodedPayloads,
];
