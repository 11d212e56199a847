// What a report says of a signed program, as `facts.signature`.
import type { Facts } from "../../../report.ts";

/** The best first. `untrusted` reaches a trusted root, but has a `problem` such as an expired certificate. */
export const SIGNATURE_STATUSES = ["trusted", "untrusted", "unknown-root", "self-signed", "altered"] as const;
export type SignatureStatus = (typeof SIGNATURE_STATUSES)[number];

export type CertificateFacts = {
  name: string;
  issuer: string;
  serial: string;
  /** The SHA-1 of the certificate, as Windows shows it. */
  thumbprint: string;
  validFrom: string;
  validTo: string;
};

export type TimestampFacts = {
  time: string;
  /** Only a trusted timestamp keeps a signature valid after its certificate has expired. */
  trusted: boolean;
  chain: CertificateFacts[];
};

export type OneSignature = {
  status: SignatureStatus;
  /** A claim, unless the status is `trusted`. Absent from a signature that cannot be read. */
  signer?: string;
  issuer?: string;
  problem?: string;
  digest?: string;
  timestamp?: TimestampFacts | "broken";
  /** The signer first. */
  chain: CertificateFacts[];
};

export type OtherSignature = Omit<OneSignature, "timestamp" | "chain"> & { thumbprint?: string };

/** The signature that decides, with any others that the file has. */
export type SignatureFacts = OneSignature & { revocation: "not checked"; others?: OtherSignature[] };

export const signatureIn = (facts: Facts): SignatureFacts | undefined => facts.signature as SignatureFacts | undefined;
