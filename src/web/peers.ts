import type { FastifyReply } from "fastify";
import type { Verdict } from "../analysis/report.ts";
import { formatBytes } from "../format.ts";
import { allow } from "../http/access.ts";
import { refuse } from "../http/errors.ts";
import { findFile } from "../services/files/find.ts";
import type { FileRow } from "../services/listing.ts";
import { checkPeers, filesOfPeer, type PeerFile, type PeerHealth } from "../services/peers/ask.ts";
import { addPeer, type Peer, removePeer, requirePeer } from "../services/peers/directory.ts";
import { lookUpDownload, myDownloads, removeDownload } from "../services/peers/downloads.ts";
import { startDownload } from "../services/peers/request.ts";
import { entryToShare, sharedFiles, shareFile, unshareFile } from "../services/peers/sharing.ts";
import { Refusal } from "../services/refusal.ts";
import { asking } from "./confirm.ts";
import { type DownloadProgress, progressOf } from "./download-progress.ts";
import type { Paged } from "./navigation.ts";
import { field, fields, goTo, memberOf, type Pages, param, queryText, submitForm } from "./pages.ts";
import { render, type Show, template } from "./render.ts";

interface DownloadPage {
  download: DownloadProgress;
  /** The file's entry here, once it has arrived. */
  entry?: { verdict: Verdict | null };
  /** The page keeps itself up to date. */
  isLive: boolean;
}

const PEERS = template<{ peers: PeerHealth[]; hasKey: boolean }>("peers/peers");
const PEER = template<Partial<Paged<PeerFile>> & { peer: Peer }>("peers/peer");
const SHARED = template<Paged<FileRow> & { hasKey: boolean }>("peers/shared");
const DOWNLOADS = template<Paged<DownloadProgress>>("peers/downloads");
const DOWNLOAD = template<DownloadPage>("peers/download");

function paging({ request }: FastifyReply): { cursor: string; isFirstPage: boolean } {
  const cursor = queryText(request, "cursor");
  return { cursor, isFirstPage: cursor === "" };
}

/** Like `submitForm`'s second half, but for a 404 too: that no peer has a file belongs beside the form. */
function reasonFor(reply: FastifyReply, error: unknown): { error: string } {
  if (!(error instanceof Refusal)) throw error;
  return { error: refuse(reply, error).message };
}

const directoryPages: Pages = (app, context) => {
  const show: Show = async (reply, data) =>
    render(context, reply, PEERS, {
      peers: await checkPeers(context),
      hasKey: context.settings.peerKey !== undefined,
      ...data,
    });

  app.get("/peers", allow("member"), (_request, reply) => show(reply));

  app.post("/peers", allow("admin"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        await addPeer(context, request.caller, fields(request, "url", "name", "key"));
        return goTo(context, reply, "/peers", "The peer was added.");
      },
      (failed) => show(reply, failed),
    ),
  );

  app.get(
    "/peers/:id/remove",
    allow("admin"),
    asking(context, async (request) => ({
      title: "Remove this peer?",
      about: (await requirePeer(context, param(request, "id"))).name,
      consequences: [
        "Its address and its key are forgotten, and it is no longer asked for files.",
        "Files fetched from it stay.",
      ],
      button: "Remove the peer",
      back: "/peers",
    })),
  );

  app.post("/peers/:id/remove", allow("admin"), async (request, reply) => {
    await removePeer(context, request.caller, param(request, "id"));
    return goTo(context, reply, "/peers", "The peer was removed.");
  });

  app.get("/peers/:id", allow("member"), async (request, reply) => {
    const peer = await requirePeer(context, param(request, "id"));
    const listed = await filesOfPeer(context, memberOf(request), peer.id, paging(reply)).then(
      (page) => ({ page }),
      (error: unknown) => reasonFor(reply, error),
    );
    return render(context, reply, PEER, { peer, ...paging(reply), ...listed });
  });
};

const sharingPages: Pages = (app, context) => {
  app.get("/peers/shared", allow("member"), async (_request, reply) =>
    render(context, reply, SHARED, {
      page: await sharedFiles(context, reply.request.caller, paging(reply)),
      hasKey: context.settings.peerKey !== undefined,
      ...paging(reply),
    }),
  );

  app.get(
    "/files/:hash/share",
    allow("member"),
    asking(context, async (request) => {
      const { sha256, fileName, size } = await entryToShare(context, memberOf(request), param(request, "hash"));
      return {
        title: "Share this file with peers?",
        about: fileName,
        consequences: [
          `Other Lazaret servers that hold this one's peer key can fetch the whole file (${formatBytes(size)}), with its name and verdict.`,
          "You can stop sharing, but a copy that a peer has fetched stays with that peer.",
          context.settings.peerKey === undefined && "No peer can fetch it until PEER_KEY is set here.",
          "To show the report to a colleague, you need not share the file: send them the report's link.",
        ],
        button: "Share the file",
        destroys: false,
        back: `/files/${sha256}`,
      };
    }),
  );

  for (const [action, change] of Object.entries({ share: shareFile, unshare: unshareFile })) {
    app.post(`/files/:hash/${action}`, allow("member"), async (request, reply) => {
      const { sha256, statusMessage } = await change(context, memberOf(request), param(request, "hash"));
      return goTo(context, reply, `/files/${sha256}`, statusMessage);
    });
  }
};

const downloadPages: Pages = (app, context) => {
  const show: Show = async (reply, data) => {
    const found = await myDownloads(context, memberOf(reply.request), paging(reply));
    const page = { ...found, items: found.items.map(progressOf) };
    return render(context, reply, DOWNLOADS, { page, ...paging(reply), ...data });
  };

  app.get("/downloads", allow("member"), (_request, reply) => show(reply));

  app.post("/downloads", allow("member"), async (request, reply) => {
    try {
      const wanted = { hash: field(request, "hash"), private: field(request, "private") !== "" };
      const { sha256, id } = await startDownload(context, memberOf(request), wanted);
      if (id === undefined) return goTo(context, reply, `/files/${sha256}`, "You already have this file.");
      return goTo(context, reply, `/downloads/${id}`);
    } catch (error) {
      return show(reply, { ...reasonFor(reply, error), values: request.body });
    }
  });

  app.get("/downloads/:id", allow("member"), async (request, reply) => {
    const download = await lookUpDownload(context, memberOf(request), param(request, "id"));
    const found = download.status === "done" ? await findFile(context, request.caller, download.sha256) : undefined;
    const isLive = !download.endedAt || found?.entry.verdict === null;
    return render(context, reply, DOWNLOAD, { download: progressOf(download), entry: found?.entry, isLive });
  });

  app.post("/downloads/:id/remove", allow("member"), async (request, reply) =>
    goTo(context, reply, "/downloads", await removeDownload(context, memberOf(request), param(request, "id"))),
  );
};

export const peerPages: Pages = (app, context) => {
  for (const pages of [directoryPages, sharingPages, downloadPages]) pages(app, context);
};
