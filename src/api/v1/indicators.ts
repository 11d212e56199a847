import Type from "typebox";
import { sendAttachment } from "../../http/downloads.ts";
import { EXPORT_FORMATS, exportFile, exportUrl } from "../../services/exports/reports.ts";
import { exportIndicators, lookUpIndicators } from "../../services/indicators/look-up.ts";
import { MAX_BODY_BYTES, MAX_INDICATORS } from "../../services/indicators/read.ts";
import { MAX_COUNTED } from "../../services/indicators/sightings.ts";
import { createWatch, deleteWatch, getWatch, listWatches } from "../../services/indicators/watches.ts";
import { route } from "./route.ts";
import { done, FileRow, HashParams, IdParams, Message, optionalText, Time, UrlRow } from "./schemas.ts";

const text = Type.String({ description: `Any text with up to ${MAX_INDICATORS} indicators in it, defanged or not` });

const indicator = {
  value: Type.String({ description: "Canonical" }),
  kind: Type.Enum(["md5", "sha1", "sha256", "sha512", "url", "domain", "ip", "email"]),
};

export const Listing = Type.Object(
  { name: Type.String(), level: Type.Integer(), reason: Type.String(), source: optionalText, author: optionalText },
  { title: "Listing" },
);

const IndicatorTable = Type.Object({
  items: Type.Array(
    Type.Object({
      ...indicator,
      seen: Type.Integer({ description: `In how many files and URLs, counted up to ${MAX_COUNTED}` }),
      firstSeenAt: Type.Optional(Time),
      lastSeenAt: Type.Optional(Time),
      where: Type.Array(Type.Union([FileRow, UrlRow]), { description: "The newest three" }),
      hostSeen: Type.Optional(Type.Boolean({ description: "For a URL that was not seen: whether its host was" })),
      listed: Type.Boolean(),
      listings: Type.Array(Listing),
    }),
  ),
  skipped: Type.Array(Type.Object({ text: Type.String(), reason: Type.String() }), {
    description: "Text that looks like an indicator and was not looked up",
  }),
  coverage: Type.String({ description: "What a count of 0 covers" }),
});

const watch = { id: Type.String(), name: Type.String(), count: Type.Integer(), createdAt: Time };
const Watch = Type.Object(watch, { title: "Watch" });
const ExportQuery = Type.Object({ format: Type.Enum(EXPORT_FORMATS) });

export const indicatorRoutes = {
  lookUpIndicators: route({
    method: "POST",
    path: "/indicators",
    access: "member",
    scope: "read",
    summary: "Find the indicators in an advisory, and say which were seen here and which are on a list",
    body: Type.Object({ text }),
    bodyLimit: MAX_BODY_BYTES,
    response: IndicatorTable,
    handle: ({ context, caller, body }) => lookUpIndicators(context, caller, body.text),
  }),

  exportIndicators: route({
    method: "POST",
    path: "/indicators/export",
    access: "member",
    scope: "read",
    summary: "The same table as CSV",
    body: Type.Object({ text }),
    bodyLimit: MAX_BODY_BYTES,
    response: "bytes",
    handle: async ({ context, caller, body, reply }) =>
      sendAttachment(reply, await exportIndicators(context, caller, body.text)),
  }),

  createWatch: route({
    method: "POST",
    path: "/watches",
    access: "member",
    summary: "Be told when any of these indicators turns up in a submission that you may see",
    body: Type.Object({ text, name: optionalText }),
    bodyLimit: MAX_BODY_BYTES,
    response: Watch,
    handle: ({ context, caller, body }) => createWatch(context, caller, body),
  }),

  listWatches: route({
    method: "GET",
    path: "/watches",
    access: "member",
    summary: "Your watches, newest first",
    response: Type.Object({ items: Type.Array(Watch) }),
    handle: async ({ context, caller }) => ({ items: await listWatches(context, caller) }),
  }),

  getWatch: route({
    method: "GET",
    path: "/watches/:id",
    access: "member",
    summary: "A watch, with its indicators",
    params: IdParams,
    response: Type.Object({ ...watch, indicators: Type.Array(Type.Object(indicator)) }),
    handle: ({ context, caller, params }) => getWatch(context, caller, params.id),
  }),

  deleteWatch: route({
    method: "DELETE",
    path: "/watches/:id",
    access: "member",
    summary: "Delete a watch and its notifications",
    params: IdParams,
    response: Message,
    async handle({ context, caller, params }) {
      await deleteWatch(context, caller, params.id);
      return done("The watch was deleted.");
    },
  }),

  exportFile: route({
    method: "GET",
    path: "/files/:hash/export",
    access: "member",
    summary: "A file's report as Markdown, its indicators as CSV, a STIX 2.1 bundle or a MISP event",
    params: HashParams,
    query: ExportQuery,
    response: "bytes",
    handle: async ({ context, caller, params, query, reply }) =>
      sendAttachment(reply, await exportFile(context, caller, params.hash, query.format)),
  }),

  exportUrl: route({
    method: "GET",
    path: "/urls/:id/export",
    access: "member",
    summary: "A URL's report, in the same formats",
    params: IdParams,
    query: ExportQuery,
    response: "bytes",
    handle: async ({ context, caller, params, query, reply }) =>
      sendAttachment(reply, await exportUrl(context, caller, params.id, query.format)),
  }),
};
