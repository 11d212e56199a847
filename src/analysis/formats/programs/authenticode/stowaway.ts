// Data kept among a program's signatures, where no digest covers it: CVE-2013-3900.
import type { Unpacker } from "../../../readers.ts";
import { isPe } from "../pe/image.ts";
import { signedFileOf } from "./signed-file.ts";

export const stowaway: Unpacker = {
  name: "authenticode",
  accepts: isPe,
  *unpack(file) {
    const bytes = file.once(signedFileOf)?.stowaway;
    if (bytes) yield { name: "data beside the signature", bytes };
  },
};
