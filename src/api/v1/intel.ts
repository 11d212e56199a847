import Type from "typebox";
import { onlyFile, receiveBytes, receiveForm } from "../../http/uploads.ts";
import {
  addSource,
  importSource,
  listSources,
  removeSource,
  switchSource,
  updateSources,
} from "../../services/admin/sources.ts";
import { badInput } from "../../services/refusal.ts";
import { ruleRoutes } from "./intel-rules.ts";
import { orgDomainRoutes } from "./org-domains.ts";
import { route } from "./route.ts";
import { done, IdParams, Message, optionalText, Time, texts } from "./schemas.ts";

const count = Type.Integer();
const text = Type.String();

const Source = Type.Object({
  id: text,
  name: text,
  origin: Type.Enum(["starter", "folder", "saved", "settings", "administrator", "import"]),
  enabled: Type.Boolean(),
  url: Type.Optional(Type.String({ description: "With any key masked" })),
  count,
  counts: Type.Object({
    rules: count,
    hashes: count,
    urls: count,
    domains: count,
    addresses: count,
    roots: count,
    popular: count,
  }),
  badLines: count,
  dropped: Type.Integer({ description: "Entries left out: trivial hashes and shared hosts" }),
  examples: Type.Array(Type.Object({ file: optionalText, line: count, text, reason: text })),
  problemCount: count,
  problems: Type.Array(Type.Object({ file: text, line: count, column: count, message: text })),
  updatedAt: Type.Optional(Time),
  checkedAt: Type.Optional(Time),
  isUpdating: Type.Boolean(),
  error: optionalText,
});

const Added = Type.Object({ id: text });

export const intelRoutes = {
  listSources: route({
    method: "GET",
    path: "/admin/sources",
    access: "admin",
    summary: "Each source of rules and lists, with its count, age and errors",
    response: Type.Object({
      protection: text,
      downloads: Type.Boolean({ description: "False while FEEDS is off" }),
      ignoredFiles: texts,
      error: optionalText,
      items: Type.Array(Source),
    }),
    handle: ({ context, caller }) => listSources(context, caller),
  }),

  addSource: route({
    method: "POST",
    path: "/admin/sources",
    access: "admin",
    summary: "Add a feed by its address",
    body: Type.Object({ url: text, name: optionalText, everyHours: Type.Optional(Type.Number()) }),
    response: Added,
    handle: async ({ context, caller, body }) => ({ id: await addSource(context, caller, body) }),
  }),

  importSource: route({
    method: "POST",
    path: "/admin/sources/import",
    access: "admin",
    summary: "Import rules or a list: a multipart form with `file`, or raw bytes with `?name=`",
    upload: true,
    query: Type.Object({ name: optionalText }),
    response: Added,
    async handle({ context, caller, query, request }) {
      if (request.body !== undefined)
        throw badInput("Send a multipart form, or the bytes as application/octet-stream.");
      const { upload, name } = request.isMultipart()
        ? onlyFile(await receiveForm(context, request))
        : { upload: await receiveBytes(context, request), name: undefined };
      return { id: await importSource(context, caller, upload, query.name ?? name) };
    },
  }),

  updateSources: route({
    method: "POST",
    path: "/admin/sources/update",
    access: "admin",
    summary: "Download one feed, or all, now",
    body: Type.Object({ id: optionalText }),
    response: Type.Object({
      finished: Type.Boolean({ description: "False, with no results, where downloads are still going on" }),
      results: Type.Array(
        Type.Object({
          id: text,
          name: text,
          outcome: Type.Enum(["updated", "unchanged", "failed"]),
          error: optionalText,
        }),
      ),
    }),
    handle: ({ context, caller, body }) => updateSources(context, caller, body.id),
  }),

  switchSource: route({
    method: "PATCH",
    path: "/admin/sources/:id",
    access: "admin",
    summary: "Switch a feed or an imported file on or off",
    params: IdParams,
    body: Type.Object({ enabled: Type.Boolean() }),
    response: Message,
    async handle({ context, caller, params, body }) {
      await switchSource(context, caller, params.id, body.enabled);
      return done(`The source is switched ${body.enabled ? "on" : "off"}.`);
    },
  }),

  removeSource: route({
    method: "DELETE",
    path: "/admin/sources/:id",
    access: "admin",
    summary: "Remove a feed or an imported file",
    params: IdParams,
    response: Message,
    async handle({ context, caller, params }) {
      await removeSource(context, caller, params.id);
      return done("The source was removed.");
    },
  }),

  ...ruleRoutes,
  ...orgDomainRoutes,
};
