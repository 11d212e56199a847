// What peers get from here. A file that is not shared looks absent.

import type { Readable } from "node:stream";
import { manifests } from "../../store/records/peers.ts";
import { type FileEntry, files } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { readHash } from "../digest.ts";
import { readContent } from "../files/bytes.ts";
import { foreignCursor, type Page, type PageRequest } from "../listing.ts";
import { conflict, notFound, type Refusal } from "../refusal.ts";
import { seal, unseal } from "../sealing.ts";
import { isOffered } from "../visibility.ts";
import { chunkCount, chunkRange, chunkSizeFor, type Manifest, type Offer } from "./protocol.ts";
import { offeredEntries } from "./sharing.ts";

const notOffered = (): Refusal => notFound("No file with that hash is shared here.");

function offerOf({ fileName, size, md5, sha256, verdict }: FileEntry): Offer {
  return { name: fileName, size, md5, sha256, verdict };
}

/** More than one only where different files have one MD5. */
export async function offersOf(context: Context, typedHash: string): Promise<Offer[]> {
  const hash = readHash(typedHash);
  if (hash?.kind !== "md5" && hash?.kind !== "sha256") return [];
  const entries = await context.db(files).find({ [hash.kind]: hash.hex });
  const newestFirst = entries.filter(isOffered).sort((a, b) => b._id - a._id);
  return [...new Map(newestFirst.map((entry) => [entry.sha256, offerOf(entry)])).values()];
}

/** The cursor is sealed: an entry's id would tell how many other files there are. */
export async function listOffers(context: Context, { cursor, limit }: PageRequest): Promise<Page<Offer>> {
  const foreign = () => Promise.reject(foreignCursor());
  const page = await offeredEntries(context, {
    cursor: cursor && (await unseal(context, cursor).catch(foreign)),
    limit,
  });
  const next = page.cursor && (await seal(context, page.cursor.padStart(16, "0")));
  return { items: page.items.map(offerOf), cursor: next && Buffer.from(next, "base64").toString("base64url") };
}

async function requireOffer(context: Context, hash: string): Promise<Offer> {
  const [offer, other] = await offersOf(context, hash);
  if (!offer) throw notOffered();
  if (other) throw conflict("Different files here have that MD5. Ask by SHA-256.");
  return offer;
}

export async function manifestOf(context: Context, hash: string): Promise<Manifest> {
  const offer = await requireOffer(context, hash);
  const stored = await context.db(manifests).get(offer.sha256);
  if (!stored) throw notOffered();
  return { ...offer, chunkSize: chunkSizeFor(offer.size), chunks: stored.chunks };
}

export async function readChunk(
  context: Context,
  hash: string,
  typedIndex: string,
): Promise<{ size: number; stream: Readable }> {
  const { sha256, size } = await requireOffer(context, hash);
  if (!/^\d+$/.test(typedIndex) || Number(typedIndex) >= chunkCount(size)) {
    throw notFound(`This file's chunks are numbered from 0 to ${chunkCount(size) - 1}.`);
  }
  const range = chunkRange(size, Number(typedIndex));
  return { size: range.end - range.start, stream: await readContent(context, { sha256, size }, range) };
}
