// Which peers there are: those in PEERS, and those that administrators added.
import { isPeerKey, PEER_KEY_FORM, PEER_URL_FORM, readPeerUrl } from "../../settings/peers.ts";
import { peers } from "../../store/records/peers.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { badInput, cleanText, conflict, notFound, requiredText } from "../refusal.ts";
import { seal, unseal } from "../sealing.ts";
import { asAdmin, type Caller } from "../visibility.ts";

/** All that members may know of a peer. Its key is fetched apart, so that no view can carry it by accident. */
export interface Peer {
  id: string;
  name: string;
  url: string;
  hasOwnKey: boolean;
  /** False for one that only PEERS names. */
  removable: boolean;
}

const idOf = (url: string): string => sha256Of(url).slice(0, 12);
const nameOf = (url: string): string => url.replace(/^https?:\/\//, "");

export async function allPeers(context: Context): Promise<Peer[]> {
  const byUrl = new Map<string, Peer>();
  for (const url of context.settings.peers) {
    byUrl.set(url, { id: idOf(url), name: nameOf(url), url, hasOwnKey: false, removable: false });
  }
  for (const { _id: id, name, url, sealedKey } of await context.db(peers).find({}, { order: ["name"] })) {
    byUrl.set(url, { id, name, url, hasOwnKey: sealedKey !== null, removable: true });
  }
  return [...byUrl.values()];
}

export async function requirePeer(context: Context, id: string): Promise<Peer> {
  const peer = (await allPeers(context)).find((each) => each.id === id);
  if (!peer) throw notFound("There is no such peer.");
  return peer;
}

export async function keyFor(context: Context, peer: Peer): Promise<string | undefined> {
  if (!peer.hasOwnKey) return context.settings.peerKey;
  const sealed = (await context.db(peers).get(peer.id))?.sealedKey;
  return sealed ? unseal(context, sealed) : undefined;
}

/** Adding an address again replaces its name and key. */
export async function addPeer(
  context: Context,
  caller: Caller,
  typed: { url: string; name?: string; key?: string },
): Promise<Peer> {
  asAdmin(caller);
  const url = readPeerUrl(requiredText("The address", typed.url, 500));
  if (!url) throw badInput(`The address must be one ${PEER_URL_FORM}.`);
  const name = cleanText("The name", typed.name, 300) || nameOf(url);
  const key = typed.key?.trim();
  if (key && !isPeerKey(key)) throw badInput(`The key must be ${PEER_KEY_FORM}.`);
  if (!key && !context.settings.peerKey) throw badInput("Give the peer's key: PEER_KEY is not set here.");
  await context.db(peers).put({ _id: idOf(url), url, name, sealedKey: key ? await seal(context, key) : null });
  await audit(context, caller, "peer-added", url);
  return requirePeer(context, idOf(url));
}

export async function removePeer(context: Context, caller: Caller, id: string): Promise<void> {
  asAdmin(caller);
  const peer = await requirePeer(context, id);
  if (!peer.removable) throw conflict("This peer is named in the PEERS setting. Remove it there.");
  await context.db(peers).delete({ _id: id });
  await audit(context, caller, "peer-removed", peer.url);
}
