// A third party's word on when a signature was made: RFC 3161, and the older countersignature of RFC 2985.
import { hash } from "node:crypto";
import type { Certificate } from "./certificate.ts";
import { Element } from "./der.ts";
import { digestName, readSignedData, type SignedData, Signer } from "./signed-data.ts";

const TOKEN = "1.3.6.1.4.1.311.3.3.1";
const TOKEN_CONTENT = "1.2.840.113549.1.9.16.1.4";
const COUNTERSIGNATURE = "1.2.840.113549.1.9.6";
const SIGNING_TIME = "1.2.840.113549.1.9.5";

export interface Timestamp {
  time: number;
  authority: Certificate;
  certificates: Certificate[];
}

/** A timestamp that is damaged, or was made for another signature, is `broken`. */
export function timestampOf({ signer, certificates }: SignedData): Timestamp | "broken" | undefined {
  try {
    const [token] = signer.unsignedValues(TOKEN);
    if (token) return fromToken(readSignedData(token), signer.signature) ?? "broken";
    const [countersignature] = signer.unsignedValues(COUNTERSIGNATURE);
    if (!countersignature) return undefined;
    const witness = new Signer(countersignature, certificates);
    const [time] = witness.signedValues(SIGNING_TIME);
    if (!time || !witness.hasSigned(signer.signature)) return "broken";
    return { time: time.time, authority: witness.certificate, certificates };
  } catch {
    return "broken";
  }
}

function fromToken({ contentType, content, signer, certificates }: SignedData, stamped: Buffer): Timestamp | undefined {
  if (contentType !== TOKEN_CONTENT || !signer.hasSigned(content.content)) return undefined;
  const info = new Element(content.content);
  if (!info.at(2, 1).content.equals(hash(digestName(info.at(2, 0)), stamped, "buffer"))) return undefined;
  return { time: info.at(4).time, authority: signer.certificate, certificates };
}
