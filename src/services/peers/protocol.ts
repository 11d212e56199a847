// What instances say to each other: docs/sharing.md, "The peer API".
import Type, { type Static, type TSchema } from "typebox";
import Value from "typebox/value";
import { VERDICTS, type Verdict } from "../../analysis/report.ts";
import { shorten } from "../../format.ts";
import type { Page } from "../listing.ts";

export const PEER_API = "/api/peer";
export const MAX_PAGE_SIZE = 100;

const SMALLEST_CHUNK = 256 * 1024;
const MAX_CHUNKS = 8192;
const MAX_NAME_LENGTH = 1024;
export const CURSOR = /^[!-~]{1,200}$/;

/** It follows from the size alone, so that every honest peer has the same manifest. */
export function chunkSizeFor(size: number): number {
  let chunkSize = SMALLEST_CHUNK;
  while (size > chunkSize * MAX_CHUNKS) chunkSize *= 2;
  return chunkSize;
}

export const chunkCount = (size: number): number => Math.ceil(size / chunkSizeFor(size));

/** `end` is exclusive. */
export function chunkRange(size: number, index: number): { start: number; end: number } {
  const chunkSize = chunkSizeFor(size);
  return { start: index * chunkSize, end: Math.min((index + 1) * chunkSize, size) };
}

export interface Offer {
  name: string;
  size: number;
  md5: string;
  sha256: string;
  verdict: Verdict | null;
}

export interface Manifest extends Offer {
  chunkSize: number;
  /** Each chunk's SHA-256. */
  chunks: string[];
}

/** A peer's failing, as against ours. The message is in our own words, and completes "It was dropped, because …". */
export class PeerFault extends Error {}
/** A fault that may pass by itself. */
export class PeerAway extends PeerFault {}
/** Its 400, which may be the fault of what we passed on. */
export class PeerObjects extends PeerFault {}

const hex = (length: number) => Type.String({ pattern: `^[0-9a-f]{${length}}$` });
const SentOffer = Type.Object({
  name: Type.String(),
  size: Type.Integer({ minimum: 1, maximum: Number.MAX_SAFE_INTEGER }),
  md5: hex(32),
  sha256: hex(64),
  verdict: Type.Optional(Type.Unknown()),
});
const SentPage = Type.Object({
  items: Type.Array(SentOffer, { maxItems: MAX_PAGE_SIZE }),
  cursor: Type.Union([Type.String({ pattern: CURSOR.source }), Type.Null()]),
});
const SentManifest = Type.Object({
  ...SentOffer.properties,
  chunkSize: Type.Integer(),
  chunks: Type.Array(hex(64), { maxItems: MAX_CHUNKS }),
});

function parse<Schema extends TSchema>(schema: Schema, body: Buffer, what: string): Static<Schema> {
  try {
    const sent: unknown = JSON.parse(body.toString());
    if (Value.Check(schema, sent)) return sent;
  } catch {
    // The parser's message would quote the peer.
  }
  throw new PeerFault(`its answer is not ${what}`);
}

function toOffer({ name, size, md5, sha256, verdict }: Static<typeof SentOffer>): Offer {
  // Neither NUL nor half a surrogate pair can be stored.
  const storable = Buffer.from(name.replaceAll("\0", "\ufffd")).toString().trim();
  const known = VERDICTS.find((each) => each === verdict) ?? null;
  return { name: shorten(storable, MAX_NAME_LENGTH) || sha256, size, md5, sha256, verdict: known };
}

export function readOffers(body: Buffer): Page<Offer> {
  const { items, cursor } = parse(SentPage, body, "a list of shared files");
  return { items: items.map(toOffer), cursor };
}

export function readManifest(body: Buffer): Manifest {
  const sent = parse(SentManifest, body, "a manifest");
  const { size, chunkSize, chunks } = sent;
  if (chunkSize !== chunkSizeFor(size) || chunks.length !== chunkCount(size)) {
    throw new PeerFault("its manifest's chunks do not add up to the file's size");
  }
  return { ...toOffer(sent), chunkSize, chunks };
}
