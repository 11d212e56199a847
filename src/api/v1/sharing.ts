import Type from "typebox";
import { checkPeers, filesOfPeer } from "../../services/peers/ask.ts";
import { addPeer, removePeer } from "../../services/peers/directory.ts";
import { lookUpDownload, myDownloads, removeDownload } from "../../services/peers/downloads.ts";
import { fetchFromPeers } from "../../services/peers/request.ts";
import { sharedFiles, shareFile, unshareFile } from "../../services/peers/sharing.ts";
import { SOURCE_STATES } from "../../store/records/peers.ts";
import { answerWith } from "./pending.ts";
import { route } from "./route.ts";
import {
  done,
  FileReport,
  FileRow,
  HashParams,
  IdParams,
  Message,
  nullable,
  optionalText,
  PageQuery,
  pageOf,
  Time,
  Verdict,
  WaitQuery,
} from "./schemas.ts";

const Sharing = Type.Object({ ...Message.properties, sha256: Type.String(), shared: Type.Boolean() });
const file = { name: Type.String(), size: Type.Integer(), sha256: Type.String() };
const opinion = Type.Union([Verdict, Type.Null()], { description: "The peer's verdict, which is never adopted" });
const problem = nullable(Type.String());

const peer = {
  id: Type.String(),
  name: Type.String(),
  url: Type.String(),
  hasOwnKey: Type.Boolean(),
  removable: Type.Boolean({ description: "False for a peer that only PEERS names" }),
};

const Download = Type.Object(
  {
    id: Type.String(),
    status: Type.Enum(["queued", "running", "done", "failed"]),
    ...file,
    received: Type.Integer(),
    private: Type.Boolean(),
    error: problem,
    peers: Type.Array(
      Type.Object({
        peerId: Type.String(),
        name: Type.String(),
        state: Type.Enum(SOURCE_STATES),
        bytes: Type.Integer(),
        opinion,
        problem,
      }),
    ),
    createdAt: Time,
    endedAt: nullable(Time),
  },
  { title: "Download" },
);

export const sharingRoutes = {
  shareFile: route({
    method: "PUT",
    path: "/files/:hash/shared",
    access: "member",
    summary: "Offer a file to peers, as its submitter or an administrator",
    params: HashParams,
    response: Sharing,
    handle: ({ context, caller, params }) => shareFile(context, caller, params.hash),
  }),

  unshareFile: route({
    method: "DELETE",
    path: "/files/:hash/shared",
    access: "member",
    summary: "Take back your offer of a file; an administrator takes back everyone's",
    params: HashParams,
    response: Sharing,
    handle: ({ context, caller, params }) => unshareFile(context, caller, params.hash),
  }),

  listSharedFiles: route({
    method: "GET",
    path: "/shared",
    access: "member",
    summary: "The files that this instance offers to peers",
    query: PageQuery,
    response: pageOf(FileRow),
    handle: ({ context, caller, query }) => sharedFiles(context, caller, query),
  }),

  listPeers: route({
    method: "GET",
    path: "/peers",
    access: "member",
    summary: "The peers, and how each answers right now",
    response: Type.Object({ items: Type.Array(Type.Object({ ...peer, problem, milliseconds: Type.Integer() })) }),
    handle: async ({ context }) => ({ items: await checkPeers(context) }),
  }),

  addPeer: route({
    method: "POST",
    path: "/peers",
    access: "admin",
    summary: "Add a peer, or give one a new name and key",
    body: Type.Object({ url: Type.String(), name: optionalText, key: optionalText }),
    response: Type.Object(peer),
    handle: ({ context, caller, body }) => addPeer(context, caller, body),
  }),

  removePeer: route({
    method: "DELETE",
    path: "/peers/:id",
    access: "admin",
    summary: "Remove a peer",
    params: IdParams,
    response: Message,
    async handle({ context, caller, params }) {
      await removePeer(context, caller, params.id);
      return done("The peer was removed.");
    },
  }),

  listPeerFiles: route({
    method: "GET",
    path: "/peers/:id/files",
    access: "member",
    summary: "The files that a peer shares",
    asksPeers: true,
    params: IdParams,
    query: PageQuery,
    response: pageOf(Type.Object({ ...file, md5: Type.String(), opinion, knownHere: Type.Boolean() })),
    handle: ({ context, caller, params, query }) => filesOfPeer(context, caller, params.id, query),
  }),

  fetchFromPeers: route({
    method: "POST",
    path: "/downloads",
    access: "member",
    scope: "scan",
    summary: "Rebuild a file from peers by its MD5 or SHA-256, and scan it here",
    asksPeers: true,
    query: WaitQuery,
    body: Type.Object({ hash: Type.String(), private: Type.Optional(Type.Boolean()) }),
    response: Type.Object({ ...FileReport.properties, download: Type.Optional(Download) }, { title: "FetchedFile" }),
    handle: async ({ context, caller, query, body, reply }) =>
      answerWith(reply, await fetchFromPeers(context, caller, body, query.wait)),
  }),

  listDownloads: route({
    method: "GET",
    path: "/downloads",
    access: "member",
    summary: "Your downloads from peers, newest first",
    query: PageQuery,
    response: pageOf(Download),
    handle: ({ context, caller, query }) => myDownloads(context, caller, query),
  }),

  getDownload: route({
    method: "GET",
    path: "/downloads/:id",
    access: "member",
    summary: "A download's progress, peer by peer; `wait` is for the transfer, not the scan",
    params: IdParams,
    query: WaitQuery,
    response: Download,
    async handle({ context, caller, params, query, reply }) {
      const download = await lookUpDownload(context, caller, params.id, query.wait);
      if (download.endedAt === null) reply.code(202);
      return download;
    },
  }),

  removeDownload: route({
    method: "DELETE",
    path: "/downloads/:id",
    access: "member",
    summary: "Cancel a download, or take one that has ended off your list",
    params: IdParams,
    response: Message,
    handle: async ({ context, caller, params }) => done(await removeDownload(context, caller, params.id)),
  }),
};
