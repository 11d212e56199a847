// What a program's or a package's report leads with: views/file/signature.eta and package.eta.
import { PACKAGE_KINDS, type PackageFacts, packageIn } from "../../analysis/formats/packages/facts.ts";
import {
  type SignatureFacts,
  type SignatureStatus,
  signatureIn,
} from "../../analysis/formats/programs/authenticode/facts.ts";
import type { FileDetails } from "../../analysis/report.ts";
import { helpers } from "../helpers.ts";
import { type Look, lookOf } from "../look.ts";

interface SignatureCard {
  look: Look;
  /** The signer's name, with what stands for or against it. */
  signer?: { label: string; name: string; href: string };
  meaning: string;
  properties: { label: string; value: string }[];
}

interface PackageCard extends Omit<PackageFacts, "kind"> {
  kind: string;
  /** Said when there are no hooks. */
  noHooks: string;
}

export interface Software {
  signature?: SignatureCard;
  package?: PackageCard;
}

const SIGNABLE = ["peexe", "pedll", "msi"];

const STANDINGS: Record<SignatureStatus, { look: Look; meaning: string }> = {
  trusted: {
    look: { tone: "accent", icon: "shield", words: "Intact and trusted" },
    meaning: "It is unchanged since it was signed. That shows who published it, not that it is harmless.",
  },
  untrusted: { look: lookOf("note", "Intact, not trusted"), meaning: "It is unchanged, but the name is not verified." },
  "unknown-root": {
    look: lookOf("note", "Intact, unknown root"),
    meaning: "It is unchanged since it was signed, but no root that this server trusts vouches for the name.",
  },
  "self-signed": {
    look: lookOf("note", "Self-signed"),
    meaning:
      "It is unchanged since it was signed, but the signer vouches for itself. Anyone can do that, under any name.",
  },
  altered: {
    look: { tone: "suspicious", icon: "suspicious", words: "Altered" },
    meaning: "Whoever is named here does not vouch for it.",
  },
};

const UNSIGNED: SignatureCard = {
  look: lookOf("note", "Not signed"),
  meaning: "Nothing in this file shows who published it, or that it is unchanged.",
  properties: [],
};

function signingTime({ timestamp }: SignatureFacts): string {
  if (!timestamp) return "No timestamp";
  if (timestamp === "broken") return "The timestamp does not fit the signature";
  return `${timestamp.time.slice(0, 10)}${timestamp.trusted ? "" : ", not verified"}`;
}

function signatureCard(signature: SignatureFacts): SignatureCard {
  const { status, signer: name, issuer = "", problem, chain, others = [] } = signature;
  const { look, meaning } = STANDINGS[status];
  const isTrusted = status === "trusted";
  const further = others.map(
    (other) => `${other.signer ?? "Unreadable"} (${STANDINGS[other.status].look.words.toLowerCase()})`,
  );
  const properties = [
    { label: isTrusted ? "Issued by" : "Claimed issuer", value: issuer },
    { label: "Root", value: isTrusted ? (chain.at(-1)?.name ?? "") : "" },
    { label: "Signed on", value: name ? signingTime(signature) : "" },
    { label: "Other signatures", value: further.join("; ") },
    { label: "Revocation", value: "Not checked" },
  ];
  return {
    look,
    signer: name
      ? { label: isTrusted ? "Signed by" : "Claims to be from", name, href: helpers.pivot("signer", name) }
      : undefined,
    meaning: [problem, meaning].filter(Boolean).join(" "),
    properties: properties.filter(({ value }) => value),
  };
}

function packageCard(facts: PackageFacts): PackageCard {
  const isExtension = facts.kind.endsWith("extension");
  const noHooks = isExtension ? "It names no code that starts by itself." : "Nothing in it runs when it is installed.";
  return { ...facts, kind: PACKAGE_KINDS[facts.kind], noHooks };
}

/** Empty for someone who may not see the facts. */
export function softwareOf({ type = "", tags = [], facts }: Partial<FileDetails>): Software {
  if (!facts) return {};
  const signature = signatureIn(facts);
  const described = packageIn(facts);
  const isUnsigned = SIGNABLE.includes(type) && !tags.includes("signed") && (facts.pe ?? facts.msi) !== undefined;
  return {
    signature: signature ? signatureCard(signature) : isUnsigned ? UNSIGNED : undefined,
    package: described && packageCard(described),
  };
}
