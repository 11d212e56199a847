// X.509 certificates: RFC 5280. OpenSSL checks keys and signatures; this adds the fields that Node does not give.
import { X509Certificate } from "node:crypto";
import { Element, TAG } from "./der.ts";

const COMMON_NAME = "2.5.4.3";
const ORGANIZATION = "2.5.4.10";
const BASIC_CONSTRAINTS = "2.5.29.19";
const BMP_STRING = 0x1e;
const INTEGER = 2;
const EXTENSIONS = 0xa3;
/** MD2, MD4 and MD5 with RSA. */
const FORGEABLE = /^1\.2\.840\.113549\.1\.1\.[234]$/;

export class Certificate {
  readonly bytes: Buffer;
  readonly serial: Buffer;
  readonly issuer: Element;
  readonly subject: Element;
  readonly validFrom: number;
  readonly validTo: number;
  /** It is signed with a digest for which collisions can be made. */
  readonly isForgeable: boolean;
  readonly #constraints?: Element;
  #x509?: X509Certificate;

  constructor(bytes: Buffer) {
    const whole = new Element(bytes);
    const body = whole.at(0);
    const first = body.at(0).tag === TAG.context0 ? 1 : 0;
    this.bytes = whole.bytes;
    this.serial = body.at(first).content;
    this.issuer = body.at(first + 2);
    this.validFrom = body.at(first + 3, 0).time;
    this.validTo = body.at(first + 3, 1).time;
    this.subject = body.at(first + 4);
    this.isForgeable = FORGEABLE.test(whole.at(1, 0).oid);
    const extensions = body.tagged(EXTENSIONS)?.at(0).children;
    const constraints = extensions?.find((extension) => extension.at(0).oid === BASIC_CONSTRAINTS);
    this.#constraints = constraints && new Element(constraints.at(-1).content);
  }

  get x509(): X509Certificate {
    this.#x509 ??= new X509Certificate(this.bytes);
    return this.#x509;
  }

  /** Its extended key usages. Undefined means that it names none, and so serves every purpose. */
  get purposes(): string[] | undefined {
    return this.x509.keyUsage;
  }

  /** It says whether it is an authority. */
  get hasConstraints(): boolean {
    return this.#constraints !== undefined;
  }

  /** How many authorities may stand between this one and a signer. */
  get maxAuthoritiesBelow(): number {
    const limit = this.#constraints?.tagged(INTEGER);
    return limit?.content.length === 1 ? limit.content.readUInt8(0) : Number.POSITIVE_INFINITY;
  }

  namesAsIssuer(other: Certificate): boolean {
    return this.issuer.bytes.equals(other.subject.bytes);
  }

  isSignedBy(other: Certificate): boolean {
    try {
      return this.x509.verify(other.x509.publicKey);
    } catch {
      // A certificate that OpenSSL cannot read vouches for nothing.
      return false;
    }
  }
}

/** The common name, or else the organisation. */
export function readableName(name: Element): string {
  const attributes = name.children.flatMap((set) => set.children);
  const find = (oid: string) => attributes.find((attribute) => attribute.at(0).oid === oid)?.at(1);
  const value = find(COMMON_NAME) ?? find(ORGANIZATION);
  if (!value) return "(no name)";
  return new TextDecoder(value.tag === BMP_STRING ? "utf-16be" : "utf-8").decode(value.content.subarray(0, 128));
}
