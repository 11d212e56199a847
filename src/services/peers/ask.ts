// Questions to peers while someone waits: are you there, what do you share, do you have this.
import { oneOf } from "../../store/query.ts";
import { files } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { foreignCursor, PAGE_SIZE, type Page, type PageRequest } from "../listing.ts";
import { Refusal } from "../refusal.ts";
import { type Member, maySee } from "../visibility.ts";
import { allPeers, type Peer, requirePeer } from "./directory.ts";
import { type Link, withLink } from "./link.ts";
import { CURSOR, MAX_PAGE_SIZE, type Offer, PeerFault, PeerObjects } from "./protocol.ts";

export interface Answer extends Page<Offer> {
  peer: Peer;
  /** Why it gave no usable answer. */
  problem: string | null;
}

async function ask(context: Context, peer: Peer, query: Parameters<Link["offers"]>[0]): Promise<Answer> {
  try {
    return { peer, problem: null, ...(await withLink(context, peer, context.closing, (link) => link.offers(query))) };
  } catch (error) {
    if (context.closing.aborted) throw new Refusal(503, "The server is shutting down. Try again shortly.", 5);
    if (error instanceof PeerObjects && query.cursor) throw foreignCursor();
    if (!(error instanceof PeerFault)) throw error;
    return { peer, problem: error.message, items: [], cursor: null };
  }
}

export interface PeerHealth extends Peer {
  problem: string | null;
  milliseconds: number;
}

export async function checkPeers(context: Context): Promise<PeerHealth[]> {
  const check = async (peer: Peer): Promise<PeerHealth> => {
    const start = performance.now();
    const { problem } = await ask(context, peer, { limit: 1 });
    return { ...peer, problem, milliseconds: Math.ceil(performance.now() - start) };
  };
  return Promise.all((await allPeers(context)).map(check));
}

export interface PeerFile extends Omit<Offer, "verdict"> {
  opinion: Offer["verdict"];
  /** Whether the caller can see a report of it here. */
  knownHere: boolean;
}

export async function filesOfPeer(
  context: Context,
  member: Member,
  id: string,
  { cursor, limit = PAGE_SIZE }: PageRequest,
): Promise<Page<PeerFile>> {
  if (cursor && !CURSOR.test(cursor)) throw foreignCursor();
  const answer = await ask(context, await requirePeer(context, id), { cursor, limit: Math.min(limit, MAX_PAGE_SIZE) });
  if (answer.problem) throw new Refusal(502, `${answer.peer.name} gave no list: ${answer.problem}.`);
  const sha256 = oneOf(answer.items.map((offer) => offer.sha256));
  const entries = await context.db(files).select(["sha256", "private", "userId"], { sha256 });
  const known = new Set(entries.filter((entry) => maySee(member, entry)).map((entry) => entry.sha256));
  const items = answer.items.map(({ verdict, ...file }) => ({
    ...file,
    opinion: verdict,
    knownHere: known.has(file.sha256),
  }));
  return { items, cursor: answer.cursor };
}

/** What every peer offers under a hash. Once an offer is `enough`, those that have not answered yet are left out. */
export async function askEveryPeer(
  context: Context,
  hash: string,
  enough: (offer: Offer) => boolean,
): Promise<Answer[]> {
  const peers = await allPeers(context);
  const answers: Answer[] = [];
  await new Promise((resolve, reject) => {
    const asked = peers.map(async (peer) => {
      const answer = await ask(context, peer, { hash, limit: 10 });
      const items = answer.items.filter((offer) => offer.md5 === hash || offer.sha256 === hash);
      answers.push({ ...answer, items });
      if (items.some(enough)) resolve(undefined);
    });
    Promise.all(asked).then(resolve, reject);
  });
  return peers.flatMap((peer) => answers.filter((answer) => answer.peer === peer));
}
