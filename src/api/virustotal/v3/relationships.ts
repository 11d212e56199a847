// The relationships that we can answer truthfully, under VirusTotal's names.

import { isIP } from "node:net";
import { type InnerFile, PATH_SEPARATOR } from "../../../analysis/report.ts";
import { listComments } from "../../../services/community/comments.ts";
import type { Subject } from "../../../services/community/subjects.ts";
import { listVotes } from "../../../services/community/votes.ts";
import type { FileView } from "../../../services/files/view.ts";
import { hostRelation } from "../../../services/search/hosts.ts";
import { fileRelation, mentionsIn } from "../../../services/search/relations.ts";
import { similarFiles } from "../../../services/search/similar.ts";
import { urlIdOf } from "../../../services/urls/records.ts";
import { ifKnown, lastFileReport, lastUrlReport } from "../reports.ts";
import { WHOLE_SCAN } from "../results.ts";
import type { Call } from "./call.ts";
import { commentObject, voteObject } from "./community.ts";
import { descriptorOf, type Item, mapPage, readPage, type Source, slice, type VtObject } from "./envelopes.ts";
import { fileDetails, lastAnalysis, rowItem, type SubjectType, subjectItem, subjectOf } from "./subjects.ts";
import { UNRECORDED } from "./unrecorded.ts";

export interface Relationship {
  description: string;
  /** Leads to one object, or null, rather than to a collection. */
  single?: true;
  source(call: Call, subject: Subject): Source;
}

function listed(description: string, all: (call: Call, id: string) => Promise<Item[]>): Relationship {
  return { description, source: (call, subject) => async (page) => slice(await all(call, subject.id), page) };
}

/** An inner file has a verdict but no list of engines of its own, so the scan as a whole speaks for it. */
function bundledFile({ findings, analysedAt }: FileView, inner: InnerFile): Item {
  const { name, sha256, verdict, securityLevel: level } = inner;
  const isInside = (path = "") => path === name || path.startsWith(name + PATH_SEPARATOR);
  const strongest = findings.find((finding) => finding.level === level && isInside(finding.path));
  const examined = {
    engines: [WHOLE_SCAN],
    findings: [{ engine: WHOLE_SCAN, level, name: strongest?.name ?? verdict }],
    unscanned: verdict === "incomplete" ? [{ cause: "unreadable", reason: "" } as const] : [],
  };
  const attributes = { ...fileDetails(inner), names: [name], meaningful_name: name };
  return { type: "file", id: sha256, attributes: { ...attributes, ...lastAnalysis("file", examined, analysedAt) } };
}

function mentionedUrl(call: Call, url: string): Item[] {
  const id = urlIdOf(url);
  return id ? [{ ...subjectItem(call, { kind: "url", id }, { url }), attributes: { url } }] : [];
}

function hostItem(call: Call, host: string): Item {
  const id = host.replace(/^\[|\]$/g, "");
  return subjectItem(call, { kind: isIP(id) ? "address" : "domain", id });
}

const mentionedHosts = (kind: "domains" | "addresses") => async (call: Call, id: string) =>
  (await mentionsIn(call.context, call.member, id))[kind].map((host) => hostItem(call, host));

function ofFile(description: string, relation: "containers" | "servedBy"): Relationship {
  return {
    description,
    source: (call, subject) => (page) =>
      mapPage(fileRelation(call.context, call.member, subject.id, relation, page), (row) => rowItem(call, row)),
  };
}

const COMMUNITY: Record<string, Relationship> = {
  comments: {
    description: "Comments by members.",
    source: (call, subject) => (page) =>
      mapPage(listComments(call.context, call.member, subject, page), (comment) => commentObject(call, comment)),
  },
  votes: {
    description: "Votes by members.",
    source: (call, subject) => (page) => mapPage(listVotes(call.context, call.member, subject, page), voteObject),
  },
};

function ofHost(kind: "domain" | "address"): Record<string, Relationship> {
  const related = (description: string, rows: "file" | "url"): Relationship => ({
    description,
    source: (call, subject) => (page) =>
      mapPage(hostRelation(call.context, call.member, kind, subject.id, rows, page), (row) => rowItem(call, row)),
  });
  return {
    ...COMMUNITY,
    urls: related("Submitted URLs that are on this host or lead through it.", "url"),
    referrer_files: related("Files that mention this host.", "file"),
  };
}

export const RELATIONSHIPS: Record<SubjectType, Record<string, Relationship>> = {
  file: {
    ...COMMUNITY,
    bundled_files: listed("Files directly inside this one.", async ({ context, member }, id) => {
      const view = await lastFileReport(context, member, id);
      return (view.children ?? []).map((inner) => bundledFile(view, inner));
    }),
    compressed_parents: ofFile("Archives, messages and documents that hold this file.", "containers"),
    itw_urls: ofFile("Submitted URLs that served this file.", "servedBy"),
    similar_files: listed("Files that are close to this one by ssdeep or TLSH.", async (call, id) =>
      (await similarFiles(call.context, call.member, id)).map((row) => rowItem(call, row)),
    ),
    embedded_urls: listed("URLs found in this file.", async (call, id) =>
      (await mentionsIn(call.context, call.member, id)).urls.flatMap((url) => mentionedUrl(call, url)),
    ),
    embedded_domains: listed("Domains found in this file.", mentionedHosts("domains")),
    embedded_ips: listed("IP addresses found in this file.", mentionedHosts("addresses")),
  },
  url: {
    ...COMMUNITY,
    network_location: {
      single: true,
      ...listed("The domain or IP address in this URL.", async (call, id) => [
        hostItem(call, (await lastUrlReport(call.context, call.member, id)).host),
      ]),
    },
    last_serving_ip_address: {
      single: true,
      ...listed("The IP address that answered the last visit.", async (call, id) => {
        const address = (await lastUrlReport(call.context, call.member, id)).visit?.chain.at(-1)?.address;
        return address ? [hostItem(call, address)] : [];
      }),
    },
  },
  domain: ofHost("domain"),
  ip_address: ofHost("address"),
};

/** Adds the descriptors that `?relationships=a,b` asks for. Unknown names are passed over. */
export async function withRelationships(call: Call, object: VtObject): Promise<VtObject> {
  const type = object.type as SubjectType;
  const wanted = (call.query.relationships ?? "").split(",").map((name) => name.trim());
  let { relationships } = object;
  for (const [name, { single, source }] of Object.entries(RELATIONSHIPS[type])) {
    const page = wanted.includes(name) && (await ifKnown(readPage(source(call, subjectOf(type, object.id)))));
    if (!page) continue;
    const descriptors = page.items.map(descriptorOf);
    const data = single ? (descriptors[0] ?? null) : descriptors;
    const more = page.cursor && { meta: { cursor: page.cursor } };
    relationships = { ...relationships, [name]: { data, ...more } };
  }
  for (const name of wanted.filter((name) => UNRECORDED[type].includes(name))) {
    relationships = { ...relationships, [name]: { data: [] } };
  }
  return { ...object, relationships };
}
