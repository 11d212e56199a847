import Type from "typebox";
import { hostRelation, hostStanding } from "../../services/search/hosts.ts";
import { fileRelation, mentionsIn } from "../../services/search/relations.ts";
import { similarFiles } from "../../services/search/similar.ts";
import { route } from "./route.ts";
import {
  FileReport,
  FileRow,
  HashParams,
  nullable,
  optionalText,
  PageQuery,
  pageOf,
  paging,
  standing,
  texts,
  UrlRow,
} from "./schemas.ts";

const NameParams = Type.Object({ name: Type.String({ description: "In any case, defanged or not" }) });

const SimilarFile = Type.Object(
  {
    ...FileRow.properties,
    ssdeepScore: Type.Integer({ description: "0 to 100; higher is closer" }),
    tlshDistance: nullable(Type.Integer({ description: "Lower is closer" })),
  },
  { title: "SimilarFile" },
);

const HostStanding = Type.Object(
  {
    kind: Type.Enum(["domain", "address"]),
    name: Type.String(),
    checked: Type.Boolean({ description: "Whether any loaded list holds names or addresses of this kind" }),
    verdict: nullable(Type.Enum(["malicious", "suspicious"])),
    securityLevel: standing.securityLevel,
    findings: FileReport.properties.findings,
    allowed: optionalText,
  },
  { title: "HostStanding" },
);

const ofFile = { method: "GET", access: "member", params: HashParams } as const;
const ofHost = { method: "GET", access: "member", params: NameParams } as const;
const filePage = { query: PageQuery, response: pageOf(FileRow) };
const urlPage = { query: PageQuery, response: pageOf(UrlRow) };

export const relationRoutes = {
  listContainers: route({
    ...ofFile,
    ...filePage,
    path: "/files/:hash/containers",
    summary: "The files that hold this one, at any depth",
    handle: ({ context, caller, params, query }) => fileRelation(context, caller, params.hash, "containers", query),
  }),

  listSameImphash: route({
    ...ofFile,
    ...filePage,
    path: "/files/:hash/same-imphash",
    summary: "Other files that are or hold a program with the same imports",
    handle: ({ context, caller, params, query }) => fileRelation(context, caller, params.hash, "imphash", query),
  }),

  listServingUrls: route({
    ...ofFile,
    ...urlPage,
    path: "/files/:hash/served-by",
    summary: "The URLs whose visit returned this file",
    handle: ({ context, caller, params, query }) => fileRelation(context, caller, params.hash, "servedBy", query),
  }),

  listSimilarFiles: route({
    ...ofFile,
    query: Type.Object({ limit: paging.limit }),
    response: Type.Object({ items: Type.Array(SimilarFile) }),
    path: "/files/:hash/similar",
    summary: "Similar files by ssdeep and TLSH, the closest first",
    handle: async ({ context, caller, params, query }) => ({
      items: await similarFiles(context, caller, params.hash, query.limit),
    }),
  }),

  getMentions: route({
    ...ofFile,
    response: Type.Object({ urls: texts, domains: texts, addresses: texts }),
    path: "/files/:hash/mentions",
    summary: "The URLs, domains and IP addresses in a file and in everything inside it",
    handle: ({ context, caller, params }) => mentionsIn(context, caller, params.hash),
  }),

  getDomain: route({
    ...ofHost,
    response: HostStanding,
    path: "/domains/:name",
    summary: "What the lists say of a domain",
    handle: async ({ context, params }) => hostStanding(context, "domain", params.name),
  }),

  listDomainUrls: route({
    ...ofHost,
    ...urlPage,
    path: "/domains/:name/urls",
    summary: "The URLs on, or that lead through, a domain or one under it",
    handle: ({ context, caller, params, query }) => hostRelation(context, caller, "domain", params.name, "url", query),
  }),

  listDomainFiles: route({
    ...ofHost,
    ...filePage,
    path: "/domains/:name/files",
    summary: "The files that mention a domain or one under it",
    handle: ({ context, caller, params, query }) => hostRelation(context, caller, "domain", params.name, "file", query),
  }),

  getAddress: route({
    ...ofHost,
    response: HostStanding,
    path: "/addresses/:name",
    summary: "What the lists say of an IP address",
    handle: async ({ context, params }) => hostStanding(context, "address", params.name),
  }),

  listAddressUrls: route({
    ...ofHost,
    ...urlPage,
    path: "/addresses/:name/urls",
    summary: "The URLs on, or that lead through, an IP address",
    handle: ({ context, caller, params, query }) => hostRelation(context, caller, "address", params.name, "url", query),
  }),

  listAddressFiles: route({
    ...ofHost,
    ...filePage,
    path: "/addresses/:name/files",
    summary: "The files that mention an IP address",
    handle: ({ context, caller, params, query }) =>
      hostRelation(context, caller, "address", params.name, "file", query),
  }),
};
