// How far a download from the peers has come, for views/peers/download.eta and downloads.eta.
import type { DownloadView } from "../services/peers/downloads.ts";
import { type Look, lookOf } from "./look.ts";

type Sender = DownloadView["peers"][number];
type SenderLook = Omit<Look, "icon">;

export interface DownloadProgress extends DownloadView {
  look: Look;
  peers: (Sender & SenderLook)[];
}

/** Green is kept for verdicts: a file that arrived may well be malicious. */
const LOOKS: Record<DownloadView["status"], Look> = {
  queued: lookOf("pending", "Queued"),
  running: { tone: "accent", icon: "download", words: "Fetching" },
  done: { tone: "accent", icon: "check", words: "Fetched" },
  failed: lookOf("suspicious", "Failed"),
};

const WHILE_FETCHING: Record<Sender["state"], SenderLook> = {
  asked: { tone: "pending", words: "Asking" },
  sending: { tone: "accent", words: "Sending" },
  finished: { tone: "accent", words: "Finished" },
  lacking: { tone: "pending", words: "Does not have it" },
  dropped: { tone: "suspicious", words: "Dropped" },
};

const AFTERWARDS: typeof WHILE_FETCHING = {
  ...WHILE_FETCHING,
  asked: { tone: "pending", words: "Not needed" },
  sending: { tone: "pending", words: "Stopped" },
};

export function progressOf(download: DownloadView): DownloadProgress {
  const looks = download.endedAt ? AFTERWARDS : WHILE_FETCHING;
  const peers = download.peers.map((peer) => ({ ...peer, ...looks[peer.state] }));
  return { ...download, look: LOOKS[download.status], peers };
}
