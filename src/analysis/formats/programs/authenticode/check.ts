// Whether a file is as it was signed, and whether its signer can be believed.
import { hash } from "node:crypto";
import type { Sample } from "../../../sample.ts";
import { type Certificate, readableName } from "./certificate.ts";
import { bestChain, CODE_SIGNING, holds, TIME_STAMPING } from "./chain.ts";
import { Element } from "./der.ts";
import {
  type CertificateFacts,
  type OneSignature,
  SIGNATURE_STATUSES,
  type SignatureFacts,
  type TimestampFacts,
} from "./facts.ts";
import { digestName, readSignedData, type SignedData } from "./signed-data.ts";
import { MAX_SIGNATURES, signedFileOf } from "./signed-file.ts";
import { type Timestamp, timestampOf } from "./timestamp.ts";

const INDIRECT_DATA = "1.3.6.1.4.1.311.2.1.4";
const NESTED_SIGNATURE = "1.3.6.1.4.1.311.2.4.1";
/** A certificate with this purpose makes signatures that expire with it. */
const LIFETIME_SIGNING = "1.3.6.1.4.1.311.10.3.13";
const DAMAGED: OneSignature = { status: "altered", problem: "The signature is damaged.", chain: [] };

/** What the bytes alone tell about one signature. */
interface Checked {
  data: SignedData;
  digest: string;
  change?: string;
}

/** Undefined for a file that is not signed. One signature that does not fit outweighs any that do. */
export function signatureOf(file: Sample, roots: readonly Buffer[]): SignatureFacts | undefined {
  const all = file.once(checkAll).map((checked) => unlessDamaged(() => checked && weigh(checked, roots)) ?? DAMAGED);
  const rank = ({ status }: OneSignature) => (status === "altered" ? -1 : SIGNATURE_STATUSES.indexOf(status));
  const [deciding, ...rest] = all.sort((a, b) => rank(a) - rank(b));
  const others = rest.map(({ timestamp, chain, ...brief }) => ({ ...brief, thumbprint: chain[0]?.thumbprint }));
  return deciding && { ...deciding, revocation: "not checked", others: others.length > 0 ? others : undefined };
}

/** A signature that cannot be read is `undefined`. */
function checkAll(file: Sample): (Checked | undefined)[] {
  const signed = file.once(signedFileOf);
  if (!signed) return [];
  const digests = new Map<string, Buffer>();
  const pending = [...signed.signatures];
  const results: (Checked | undefined)[] = [];
  for (const bytes of pending) {
    const claim = unlessDamaged(() => readClaim(bytes));
    if (!claim) {
      results.push(undefined);
      continue;
    }
    const { data, digest, promised, isGenuine, nested } = claim;
    pending.push(...nested.slice(0, MAX_SIGNATURES - pending.length));
    const actual = digests.get(digest) ?? signed.digest(digest);
    digests.set(digest, actual);
    if (!actual.equals(promised)) results.push({ data, digest, change: "The file is not the one that was signed." });
    else results.push({ data, digest, change: isGenuine ? undefined : "The signature does not fit its certificate." });
  }
  return results;
}

function readClaim(bytes: Buffer) {
  const data = readSignedData(new Element(bytes));
  if (data.contentType !== INDIRECT_DATA) throw new Error("it signs something other than a program");
  return {
    data,
    digest: digestName(data.content.at(1, 0)),
    promised: data.content.at(1, 1).content,
    isGenuine: data.signer.hasSigned(data.content.content),
    nested: data.signer.unsignedValues(NESTED_SIGNATURE).map((signature) => signature.bytes),
  };
}

/** Windows refuses a signature that it cannot read, whatever the reason. */
function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function weigh({ data, digest, change }: Checked, roots: readonly Buffer[]): OneSignature {
  const { certificate } = data.signer;
  const stamp = timestampOf(data);
  const timestamp = typeof stamp === "object" ? weighTimestamp(stamp, roots) : stamp;
  const isDated =
    typeof timestamp === "object" && timestamp.trusted && !certificate.purposes?.includes(LIFETIME_SIGNING);
  const time = isDated ? Date.parse(timestamp.time) : Date.now();
  const chain = bestChain(certificate, data.certificates, { roots, purpose: CODE_SIGNING, time });

  function standing(): Pick<OneSignature, "status" | "problem"> {
    if (change) return { status: "altered", problem: change };
    if (!chain.reachesRoot) return { status: certificate.namesAsIssuer(certificate) ? "self-signed" : "unknown-root" };
    const isForgeable = [digest, data.signer.digest].includes("md5");
    const problem = chain.fault ?? (isForgeable ? "The signature rests on MD5, which can be forged." : undefined);
    return { status: problem ? "untrusted" : "trusted", problem };
  }

  return {
    ...standing(),
    signer: readableName(certificate.subject),
    issuer: readableName(certificate.issuer),
    digest,
    timestamp,
    chain: chain.certificates.map(certificateFacts),
  };
}

function weighTimestamp({ time, authority, certificates }: Timestamp, roots: readonly Buffer[]): TimestampFacts {
  const chain = bestChain(authority, certificates, { roots, purpose: TIME_STAMPING, time });
  return { time: new Date(time).toISOString(), trusted: holds(chain), chain: chain.certificates.map(certificateFacts) };
}

function certificateFacts({ subject, issuer, serial, bytes, validFrom, validTo }: Certificate): CertificateFacts {
  return {
    name: readableName(subject),
    issuer: readableName(issuer),
    serial: serial.toString("hex", 0, 32),
    thumbprint: hash("sha1", bytes),
    validFrom: new Date(validFrom).toISOString(),
    validTo: new Date(validTo).toISOString(),
  };
}
