// From a signer's certificate up to a trusted root: RFC 5280, section 6, without revocation, policies or name constraints.
import { Certificate, readableName } from "./certificate.ts";

export const CODE_SIGNING = "1.3.6.1.5.5.7.3.3";
export const TIME_STAMPING = "1.3.6.1.5.5.7.3.8";
const ANY_PURPOSE = "2.5.29.37.0";
/** Certificates that all name each other could be put in order in very many ways. */
const MAX_LINKS_TRIED = 64;
const MAX_LENGTH = 8;

export interface Chain {
  /** The signer first. */
  certificates: Certificate[];
  reachesRoot: boolean;
  /** Why it does not hold, although it reaches a root. */
  fault?: string;
}

export interface Demand {
  roots: readonly Buffer[];
  purpose: string;
  /** When every certificate has to be valid. */
  time: number;
}

export const holds = (chain: Chain): boolean => chain.reachesRoot && !chain.fault;

/** Cross-signing gives several ways up. This is one that holds, else one that reaches a root, else the longest. */
export function bestChain(signer: Certificate, carried: Certificate[], demand: Demand): Chain {
  const roots = parsed(demand.roots);
  let tries = MAX_LINKS_TRIED;

  function* chainsFrom(certificates: Certificate[], top: Certificate): Generator<Chain> {
    if (roots.some((root) => root.bytes.equals(top.bytes))) {
      yield { certificates, reachesRoot: true, fault: faultOf(certificates, demand) };
      return;
    }
    yield { certificates, reachesRoot: false };
    if (certificates.length === MAX_LENGTH) return;
    for (const issuer of [...roots, ...carried]) {
      if (!top.namesAsIssuer(issuer) || certificates.some(({ bytes }) => bytes.equals(issuer.bytes))) continue;
      if (tries-- > 0 && top.isSignedBy(issuer)) yield* chainsFrom([...certificates, issuer], issuer);
    }
  }

  const chains = [...chainsFrom([signer], signer)];
  const longest = chains.reduce((best, chain) => (chain.certificates.length > best.certificates.length ? chain : best));
  return chains.find(holds) ?? chains.find(({ reachesRoot }) => reachesRoot) ?? longest;
}

function faultOf(chain: Certificate[], { purpose, time }: Demand): string | undefined {
  for (const [height, certificate] of chain.entries()) {
    const subject = `The certificate of ${readableName(certificate.subject)}`;
    const isRoot = height === chain.length - 1;
    const { purposes, validFrom, validTo } = certificate;
    if (time > validTo)
      return `${subject} expired on ${day(validTo)}, and no trusted timestamp shows an earlier signing.`;
    if (time < validFrom) return `${subject} is not valid before ${day(validFrom)}.`;
    // Otherwise the holder of any certificate without purposes could date signatures back.
    const mustNamePurpose = height === 0 && purpose === TIME_STAMPING;
    const serves = purposes ? purposes.includes(purpose) || purposes.includes(ANY_PURPOSE) : !mustNamePurpose;
    if (!serves) return `${subject} is not meant for signing programs.`;
    if (!isRoot && certificate.isForgeable) return `${subject} rests on MD5 or an older digest, which can be forged.`;
    // The oldest roots do not say that they are authorities. A trusted signer's own certificate says what it is for.
    const isAuthority = certificate.x509.ca || (isRoot && !purposes && !certificate.hasConstraints);
    if (height > 0 && (!isAuthority || certificate.maxAuthoritiesBelow < height - 1)) {
      return `${subject} may not vouch for the one below it.`;
    }
  }
  return undefined;
}

const day = (time: number): string => new Date(time).toISOString().slice(0, 10);

const parsedRoots = new WeakMap<readonly Buffer[], Certificate[]>();

function parsed(roots: readonly Buffer[]): Certificate[] {
  const certificates = parsedRoots.get(roots) ?? roots.flatMap(readable);
  parsedRoots.set(roots, certificates);
  return certificates;
}

/** One odd root must not take the others with it. */
function readable(root: Buffer): Certificate[] {
  try {
    return [new Certificate(root)];
  } catch {
    return [];
  }
}
