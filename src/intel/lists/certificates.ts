// Bundles of trusted roots: PEM as in RFC 7468, or one certificate in DER.
import { X509Certificate } from "node:crypto";
import { decodeText } from "../../analysis/text.ts";
import type { Collector } from "./collector.ts";

const PEM = /-----BEGIN CERTIFICATE-----([^-]*)/g;
const DER_START = Buffer.of(0x30, 0x82);

export const holdsCertificates = (content: Buffer, head: string): boolean =>
  content.subarray(0, 2).equals(DER_START) || /^[ \t"']*-----BEGIN CERTIFICATE-----/m.test(head);

/** Each as base64 of its DER. What is skipped is never quoted, since it may be a private key. */
export function readCertificates(content: Buffer, collector: Collector): string[] {
  const text = decodeText(content);
  const blocks = [...text.matchAll(PEM)].map(({ 1: body = "", index }) => ({
    der: Buffer.from(body, "base64"),
    index,
  }));
  return (blocks.length > 0 ? blocks : [{ der: content, index: 0 }]).flatMap(({ der, index }) => {
    try {
      return [new X509Certificate(der).raw.toString("base64")];
    } catch {
      collector.bad(text.slice(0, index).split("\n").length, "", "It is not a certificate.");
      return [];
    }
  });
}
