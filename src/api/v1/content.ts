import Type from "typebox";
import { sendAttachment, sendPixels } from "../../http/downloads.ts";
import { CONTENT_LIMITS, readHex, readStrings } from "../../services/files/content.ts";
import { checkHashes } from "../../services/files/known.ts";
import { downloadLockedZip } from "../../services/files/locked-zip.ts";
import { previewPicture, previewText } from "../../services/previews/previews.ts";
import { route } from "./route.ts";
import { FileRow, HashParams, nullable, standing, UrlRow } from "./schemas.ts";

const offset = Type.Optional(Type.Integer({ minimum: 0, description: "In bytes from the file's start" }));
const inner = Type.Optional(
  Type.String({ description: "The SHA-256 of a file inside this one, to have that instead" }),
);
export const InnerQuery = Type.Object({ inner });
const limited = (name: keyof typeof CONTENT_LIMITS) => Type.Optional(Type.Integer(CONTENT_LIMITS[name]));
const stretch = { size: Type.Integer(), offset: Type.Integer(), nextOffset: nullable(Type.Integer()) };

const FoundString = Type.Object({
  offset: Type.Integer(),
  encoding: Type.Enum(["ascii", "utf-16"]),
  text: Type.String(),
});

const HashCheck = Type.Object({
  hash: Type.String(),
  known: nullable(Type.Object({ submitted: Type.Boolean(), ...standing })),
  inside: Type.Optional(
    Type.Array(Type.Union([FileRow, UrlRow]), { description: "Submissions that hold or served it" }),
  ),
});

const Preview = Type.Object({
  text: Type.String({ description: "As it is displayed" }),
  pages: Type.Integer({ description: "A PDF's pages, a picture's frames, or the pictures in a mail or a document" }),
  notes: Type.Array(Type.String(), { description: "What is left out, and why" }),
  problem: Type.Optional(Type.String({ description: "Why it cannot be shown at all" })),
});

export const contentRoutes = {
  getFilePreview: route({
    method: "GET",
    path: "/files/:hash/preview",
    access: "member",
    summary: "What a file shows, for those who may have its bytes",
    params: HashParams,
    query: InnerQuery,
    response: Preview,
    handle: ({ context, caller, params, query }) => previewText(context, caller, params.hash, query.inner),
  }),

  getFilePreviewPage: route({
    method: "GET",
    path: "/files/:hash/preview/:page",
    access: "member",
    summary: "One page of a file's preview as WebP, for those who may have its bytes",
    params: Type.Object({ ...HashParams.properties, page: Type.String({ description: "Its number, counted from 1" }) }),
    query: InnerQuery,
    response: "bytes",
    handle: async ({ context, caller, params, query, reply }) =>
      sendPixels(reply, await previewPicture(context, caller, params.hash, Number(params.page), query.inner)),
  }),

  getFileStrings: route({
    method: "GET",
    path: "/files/:hash/strings",
    access: "member",
    summary: "The strings in a stretch of a file, for those who may have its bytes; go on until `nextOffset` is null",
    params: HashParams,
    query: Type.Object({ inner, offset, limit: limited("limit"), minLength: limited("minLength") }),
    response: Type.Object({ ...stretch, items: Type.Array(FoundString) }),
    handle: ({ context, caller, params, query }) => readStrings(context, caller, params.hash, query),
  }),

  getFileHex: route({
    method: "GET",
    path: "/files/:hash/hex",
    access: "member",
    summary: "A stretch of a file in hexadecimal, for those who may have its bytes",
    params: HashParams,
    query: Type.Object({ inner, offset, length: limited("length") }),
    response: Type.Object({ ...stretch, hex: Type.String() }),
    handle: ({ context, caller, params, query }) => readHex(context, caller, params.hash, query),
  }),

  downloadFileZip: route({
    method: "GET",
    path: "/files/:hash/download.zip",
    access: "member",
    summary: "A file in a zip locked with the password `infected`, for those who may have its bytes",
    params: HashParams,
    query: InnerQuery,
    response: "bytes",
    handle: async ({ context, caller, params, query, reply }) =>
      sendAttachment(reply, {
        ...(await downloadLockedZip(context, caller, params.hash, query.inner)),
        type: "application/zip",
      }),
  }),

  checkHashes: route({
    method: "POST",
    path: "/hash-checks",
    access: "member",
    scope: "read",
    summary: "The verdicts of several hashes at once; `known` is null for one that nothing here knows",
    body: Type.Object({ hashes: Type.Array(Type.String(), { maxItems: 100 }) }),
    response: Type.Object({ items: Type.Array(HashCheck) }),
    handle: async ({ context, caller, body }) => ({ items: await checkHashes(context, caller, body.hashes) }),
  }),
};
