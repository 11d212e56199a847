// Authenticode, for Windows programs and installers. A good signature is a fact: it lowers no finding.
import type { Inspection, Inspector } from "../../../readers.ts";
import type { Sign } from "../../../report.ts";
import { tagsThatHold } from "../../common/tags.ts";
import { isPe } from "../pe/image.ts";
import { signatureOf } from "./check.ts";
import { signedFileOf } from "./signed-file.ts";

export const authenticode: Inspector = {
  name: "authenticode",
  accepts: (file) => isPe(file) || file.type.tag === "msi",
  inspect(file, context): Inspection {
    const signature = signatureOf(file, context.trustedRoots);
    if (!signature) return isPe(file) ? {} : { facts: { msi: { signed: false } } };
    const isAltered = signature.status === "altered";
    const stowaway = file.once(signedFileOf)?.stowaway;
    const findings: Sign[] = [];
    if (isAltered) {
      findings.push({
        name: "Signature.Altered",
        level: 55,
        reason:
          "It was changed after it was signed, so it is not what its maker published. Get a fresh copy from them.",
        evidence: signature.problem,
        technique: "T1036.001",
      });
    }
    if (stowaway) {
      findings.push({
        name: "Signature.UnsignedData",
        level: 30,
        reason: "It carries data where its signature does not reach, as some installers do for their settings.",
        evidence: `${stowaway.length} bytes`,
        technique: "T1553.002",
      });
    }
    return { facts: { signature }, tags: tagsThatHold({ signed: true, "invalid-signature": isAltered }), findings };
  },
};
