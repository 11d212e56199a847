// SignedData and its signers: RFC 2315 and RFC 5652.
import { constants, hash, publicDecrypt, verify } from "node:crypto";
import { Certificate } from "./certificate.ts";
import { type Element, TAG } from "./der.ts";

const SIGNED_DATA = "1.2.840.113549.1.7.2";
const MESSAGE_DIGEST = "1.2.840.113549.1.9.4";
const RSA_PSS = "1.2.840.113549.1.1.10";
const MAX_CERTIFICATES = 32;
/** Some signers name a digest by the identifier of its pairing with RSA. */
const DIGESTS = new Map([
  ["1.2.840.113549.2.5", "md5"],
  ["1.3.14.3.2.26", "sha1"],
  ["2.16.840.1.101.3.4.2.1", "sha256"],
  ["2.16.840.1.101.3.4.2.2", "sha384"],
  ["2.16.840.1.101.3.4.2.3", "sha512"],
  ["1.2.840.113549.1.1.4", "md5"],
  ["1.2.840.113549.1.1.5", "sha1"],
  ["1.2.840.113549.1.1.11", "sha256"],
  ["1.2.840.113549.1.1.12", "sha384"],
  ["1.2.840.113549.1.1.13", "sha512"],
]);

/** Node's name for an AlgorithmIdentifier's digest. */
export function digestName(algorithm: Element): string {
  const name = DIGESTS.get(algorithm.at(0).oid);
  if (!name) throw new Error("it names a digest that Authenticode does not have");
  return name;
}

export interface SignedData {
  contentType: string;
  content: Element;
  certificates: Certificate[];
  signer: Signer;
}

export function readSignedData(contentInfo: Element): SignedData {
  if (contentInfo.at(0).oid !== SIGNED_DATA) throw new Error("it is not signed data");
  const data = contentInfo.at(1, 0);
  // Timestamps also carry attribute certificates, which have another tag.
  const certificates = (data.tagged(TAG.context0)?.children ?? [])
    .filter(({ tag }) => tag === TAG.sequence)
    .slice(0, MAX_CERTIFICATES)
    .map(({ bytes }) => new Certificate(bytes));
  const signer = new Signer(data.at(-1, 0), certificates);
  return { contentType: data.at(2, 0).oid, content: data.at(2, 1, 0), certificates, signer };
}

export class Signer {
  readonly certificate: Certificate;
  readonly digest: string;
  readonly signature: Buffer;
  readonly #isPss: boolean;
  readonly #signedAttributes?: Element;
  readonly #unsignedAttributes?: Element;

  constructor(info: Element, certificates: Certificate[]) {
    const certificate = certificates.find(
      ({ issuer, serial }) => issuer.bytes.equals(info.at(1, 0).bytes) && serial.equals(info.at(1, 1).content),
    );
    if (!certificate) throw new Error("its signer's certificate is missing");
    this.certificate = certificate;
    this.digest = digestName(info.at(2));
    this.#signedAttributes = info.tagged(TAG.context0);
    this.#unsignedAttributes = info.tagged(TAG.context1);
    const algorithmAt = this.#signedAttributes ? 4 : 3;
    this.#isPss = info.at(algorithmAt, 0).oid === RSA_PSS;
    this.signature = info.at(algorithmAt + 1).content;
  }

  signedValues(oid: string): Element[] {
    return valuesOf(this.#signedAttributes, oid);
  }

  /** Anyone can add these, so each has to prove itself. */
  unsignedValues(oid: string): Element[] {
    return valuesOf(this.#unsignedAttributes, oid);
  }

  /** Whether the key in its certificate signed exactly these bytes. */
  hasSigned(content: Buffer): boolean {
    if (!this.#signedAttributes) return this.#verifies(content);
    const [promised] = this.signedValues(MESSAGE_DIGEST);
    if (!promised?.content.equals(hash(this.digest, content, "buffer"))) return false;
    // The attributes are signed as a set, although they are stored under another tag.
    return this.#verifies(Buffer.concat([Buffer.of(TAG.set), this.#signedAttributes.bytes.subarray(1)]));
  }

  #verifies(message: Buffer): boolean {
    const key = this.certificate.x509.publicKey;
    const padding = this.#isPss ? constants.RSA_PKCS1_PSS_PADDING : undefined;
    if (verify(this.digest, message, { key, padding }, this.signature)) return true;
    try {
      // Older timestamp services sign the bare digest, without naming its algorithm.
      return publicDecrypt(key, this.signature).equals(hash(this.digest, message, "buffer"));
    } catch {
      return false;
    }
  }
}

function valuesOf(attributes: Element | undefined, oid: string): Element[] {
  return (attributes?.children ?? []).flatMap((each) => (each.at(0).oid === oid ? each.at(1).children : []));
}
