// One run of a download. Only the whole file's hashes can tell a false manifest from a true one, so each manifest
// gets a swarm of its own and they race: liars, however many or slow, cannot hold up an honest peer.
import { setMaxListeners } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { formatBytes } from "../../format.ts";
import type { User } from "../../store/records/accounts.ts";
import type { Download, Source } from "../../store/records/peers.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { discard, fileTooLarge, type Spooled, spool } from "../files/spool.ts";
import { checkQuota } from "../policy.ts";
import { Refusal } from "../refusal.ts";
import { SECOND } from "../time.ts";
import type { Peer } from "./directory.ts";
import { type Link, withLink } from "./link.ts";
import { type Manifest, PeerAway, PeerFault } from "./protocol.ts";
import { Swarm } from "./swarm.ts";

/** A peer that has the file and goes away is tried again for this many PEER_TIMEOUTs: it may be restarting. */
const TIMEOUTS_OF_PATIENCE = 2;
const RETRY_DELAY = SECOND;

export async function checkRoomFor(context: Context, user: User, size: number): Promise<void> {
  if (size > context.settings.maxFileSize) throw fileTooLarge(context);
  await checkQuota(context, user, size);
}

export function newSource({ id, name }: Peer): Source {
  return { peerId: id, name, state: "asked", offered: false, bytes: 0, opinion: null, problem: null };
}

interface Candidate {
  swarm: Promise<Swarm>;
  /** The whole is hashed while it arrives, so that little is left to do after the last chunk. */
  checked: Promise<void>;
}

export class Rebuild {
  readonly #context: Context;
  readonly #user: User;
  readonly #download: Download;
  readonly #folder: string;
  readonly #peers: { peer: Peer; source: Source }[];
  readonly #candidates = new Map<string, Candidate>();
  readonly #swarms = new Set<Swarm>();
  readonly #over = new AbortController();
  #result: { file: Spooled; name: string } | undefined;

  constructor(context: Context, user: User, download: Download, peers: Peer[], folder: string) {
    this.#context = context;
    this.#user = user;
    this.#download = download;
    this.#folder = folder;
    this.#peers = peers.map((peer) => {
      const earlier = download.sources.find((source) => source.peerId === peer.id);
      return { peer, source: { ...newSource(peer), ...earlier, state: "asked", problem: null } };
    });
    setMaxListeners(0, this.#over.signal);
  }

  /** Of the swarm that has come furthest. */
  get progress(): Pick<Download, "size" | "received" | "sources"> {
    const sources = this.#peers.map(({ source }) => ({ ...source }));
    if (this.#result) return { size: this.#result.file.size, received: this.#result.file.size, sources };
    const [leader] = [...this.#swarms].sort((a, b) => b.received - a.received);
    const { size, received } = leader ? { size: leader.manifest.size, received: leader.received } : this.#download;
    return { size, received, sources };
  }

  /** Makes `run` reject with `reason`. */
  stop(reason: unknown): void {
    this.#over.abort(reason);
  }

  /** The checked file, or undefined when every peer is out. */
  async run(): Promise<{ file: Spooled; name: string } | undefined> {
    await Promise.all(
      this.#peers.map(({ peer, source }) => this.#use(peer, source).catch((error) => this.stop(error))),
    );
    const { aborted, reason } = this.#over.signal;
    this.#over.abort();
    await Promise.allSettled([...this.#candidates.values()].map(({ checked }) => checked));
    await Promise.allSettled([...this.#swarms].map((swarm) => swarm.close()));
    if (aborted && !this.#result) throw reason;
    return this.#result;
  }

  async #use(peer: Peer, source: Source): Promise<void> {
    const { signal } = this.#over;
    const patience = TIMEOUTS_OF_PATIENCE * this.#context.settings.peerTimeout * SECOND;
    for (let giveUpAt = Date.now() + patience; ; await sleep(RETRY_DELAY, undefined, { signal })) {
      const before = source.bytes;
      try {
        return await withLink(this.#context, peer, signal, (link) => this.#drawFrom(link, source));
      } catch (error) {
        if (!(error instanceof PeerFault)) throw error;
        Object.assign(source, { state: "dropped", problem: error.message });
        if (source.bytes > before) giveUpAt = Date.now() + patience;
        if (!(error instanceof PeerAway) || !source.offered || Date.now() > giveUpAt) return;
      }
    }
  }

  async #drawFrom(link: Link, source: Source): Promise<void> {
    const manifest = await link.manifest(this.#download.sha256);
    if (!manifest) {
      Object.assign(source, { state: "lacking", problem: null });
      return;
    }
    await this.#admit(manifest);
    Object.assign(source, { state: "sending", offered: true, opinion: manifest.verdict, problem: null });
    const candidate = this.#candidateFor(manifest);
    const swarm = await candidate.swarm;
    this.#swarms.add(swarm);
    const credit = (bytes: number) => {
      source.bytes += bytes;
    };
    await swarm.drawFrom({ fetch: (index, signal) => link.chunk(manifest, index, signal), credit }, this.#over.signal);
    await candidate.checked;
    source.state = "finished";
  }

  async #admit({ md5, sha256, size }: Manifest): Promise<void> {
    if (sha256 !== this.#download.sha256 || ![md5, sha256].includes(this.#download.hash)) {
      throw new PeerFault("its manifest is of another file");
    }
    await checkRoomFor(this.#context, this.#user, size).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      throw new PeerFault(`the size that it claims, ${formatBytes(size)}, is past the size limit or your quota`);
    });
  }

  #candidateFor(manifest: Manifest): Candidate {
    const path = join(this.#folder, sha256Of([manifest.size, manifest.md5, manifest.chunks].join()));
    const known = this.#candidates.get(path);
    if (known) return known;
    const swarm = Swarm.open(path, manifest, this.#over.signal);
    const checked = swarm.then((opened) => this.#check(opened));
    checked.catch((error: unknown) => error instanceof PeerFault || this.stop(error));
    this.#candidates.set(path, { swarm, checked });
    return { swarm, checked };
  }

  async #check(swarm: Swarm): Promise<void> {
    const { md5, sha256, name } = swarm.manifest;
    const file = await spool(this.#context, swarm.inOrder(this.#over.signal));
    if (file.sha256 !== sha256 || file.md5 !== md5) {
      await discard(file);
      throw new PeerFault(
        `its manifest is false: the chunks make a file with another ${file.sha256 === sha256 ? "MD5" : "SHA-256"}`,
      );
    }
    this.#result = { file, name };
    this.#over.abort();
  }
}
