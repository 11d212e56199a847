// A file's `signature_info`. As at VirusTotal, `verified` is "Signed" or says what is wrong.
import {
  type CertificateFacts,
  type SignatureStatus,
  signatureIn,
} from "../../../analysis/formats/programs/authenticode/facts.ts";
import type { Facts } from "../../../analysis/report.ts";

const VERIFIED: Record<SignatureStatus, string> = {
  trusted: "Signed",
  untrusted: "The signature is not trusted.",
  "unknown-root": "A certificate chain could not be built to a trusted root authority.",
  "self-signed": "The certificate is self-signed, and is not a trusted root.",
  altered: "The digital signature of the object did not verify.",
};

const VERSION_FIELDS = {
  product: "ProductName",
  description: "FileDescription",
  copyright: "LegalCopyright",
  "original name": "OriginalFilename",
  "internal name": "InternalName",
  "file version": "FileVersion",
};

/** Such as `07:41 PM 09/12/2019`, in UTC. */
function vtTime(iso: string): string {
  const hour = Number(iso.slice(11, 13));
  const clock = `${String(hour % 12 || 12).padStart(2, "0")}:${iso.slice(14, 16)} ${hour < 12 ? "AM" : "PM"}`;
  return `${clock} ${iso.slice(5, 7)}/${iso.slice(8, 10)}/${iso.slice(0, 4)}`;
}

function signers(key: string, chain: CertificateFacts[], isTrusted: boolean): object {
  const details = chain.map(({ name, issuer, serial, thumbprint, validFrom, validTo }) => ({
    name,
    status: isTrusted ? "Valid" : "Not verified",
    "cert issuer": issuer,
    "serial number": serial.toUpperCase().replace(/..(?!$)/g, "$& "),
    thumbprint: thumbprint.toUpperCase(),
    "valid from": vtTime(validFrom),
    "valid to": vtTime(validTo),
  }));
  return { [key]: chain.map(({ name }) => name).join("; "), [`${key} details`]: details };
}

/** Undefined for a file with neither a signature nor version information. */
export function signatureInfo(facts: Facts): object | undefined {
  const versionInfo = (facts.pe?.versionInfo ?? {}) as Record<string, string>;
  const claims = Object.entries(VERSION_FIELDS).flatMap(([key, field]) =>
    versionInfo[field] ? [[key, versionInfo[field]]] : [],
  );
  const signature = signatureIn(facts);
  if (!signature) return claims.length > 0 ? Object.fromEntries(claims) : undefined;
  const { status, chain, timestamp } = signature;
  return {
    ...Object.fromEntries(claims),
    verified: VERIFIED[status],
    ...signers("signers", chain, status === "trusted"),
    ...(typeof timestamp === "object" && {
      "signing date": vtTime(timestamp.time),
      ...signers("counter signers", timestamp.chain, timestamp.trusted),
    }),
  };
}
