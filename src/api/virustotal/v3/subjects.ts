// Files, URLs, domains and IP addresses as v3's objects. What we do not know is left out.

import type { FileDetails } from "../../../analysis/report.ts";
import type { Subject } from "../../../services/community/subjects.ts";
import { tallyVotes } from "../../../services/community/votes.ts";
import { readHash } from "../../../services/digest.ts";
import type { FileView } from "../../../services/files/view.ts";
import type { FileRow, UrlRow } from "../../../services/listing.ts";
import { hostStanding } from "../../../services/search/hosts.ts";
import { urlIdOf } from "../../../services/urls/records.ts";
import type { UrlView } from "../../../services/urls/view.ts";
import { lastFileReport, lastUrlReport } from "../reports.ts";
import { type Examined, engineResults, type Kind, ownVerdict, statsOf, urlResult } from "../results.ts";
import { epochSeconds, optionalDate } from "../wire.ts";
import type { Call } from "./call.ts";
import { type Item, objectOf, type VtObject } from "./envelopes.ts";
import { signatureInfo } from "./signature-info.ts";
import { rulesetIdOf } from "./yara-rulesets.ts";

export const SUBJECT_TYPES = ["file", "url", "domain", "ip_address"] as const;
export type SubjectType = (typeof SUBJECT_TYPES)[number];

export const typeOf = (kind: Subject["kind"]): SubjectType => (kind === "address" ? "ip_address" : kind);

/** A URL's id is the SHA-256 of its canonical form, or the URL as typed in base64url. */
export function subjectOf(type: SubjectType, id: string): Subject {
  if (type !== "url") return { kind: type === "ip_address" ? "address" : type, id };
  return { kind: type, id: readHash(id)?.hex ?? urlIdOf(Buffer.from(id, "base64url").toString()) ?? "" };
}

export function verdictsOf(kind: Kind, examined: Examined): { stats: object; results: object } {
  const results = engineResults(examined);
  const entries = results.map((entry) => {
    const { engine, category, result } = entry;
    const rest = kind === "file" ? { result, engine_version: null, engine_update: null } : { result: urlResult(entry) };
    return [engine, { category, engine_name: engine, method: "blacklist", ...rest }];
  });
  return { stats: statsOf(kind, results), results: Object.fromEntries(entries) };
}

export function lastAnalysis(kind: Kind, examined: Examined, time: string | undefined): object {
  const { stats, results } = verdictsOf(kind, examined);
  return { last_analysis_date: epochSeconds(time), last_analysis_stats: stats, last_analysis_results: results };
}

/** Until a first scan ends there are no stats, since zeros would be read as clean. */
function history(kind: Kind, view: FileView | UrlView): object {
  return {
    first_submission_date: optionalDate(view.firstSubmittedAt),
    last_submission_date: optionalDate(view.lastSubmittedAt),
    times_submitted: view.timesSubmitted,
    unique_sources: view.submissions?.length,
    ...(view.status === "done" && lastAnalysis(kind, view, view.analysedAt)),
    lazaret: ownVerdict(view),
  };
}

async function votesOn({ context, member }: Call, subject: Subject): Promise<object> {
  const { harmless, malicious } = await tallyVotes(context, member, subject);
  return { total_votes: { harmless, malicious }, reputation: harmless - malicious };
}

export function fileDetails(file: Partial<FileDetails>): object {
  const { size, type, tags = [], facts: { pe } = {} } = file;
  return {
    // A list knows one hash of a file. The others are null rather than absent, because Wazuh indexes `sha1`.
    md5: file.md5 ?? null,
    sha1: file.sha1 ?? null,
    sha256: file.sha256 ?? null,
    size,
    ssdeep: file.ssdeep ?? undefined,
    tlsh: file.tlsh ?? undefined,
    type_tag: type,
    type_description: file.typeDescription,
    tags: [...new Set([type ?? [], tags].flat())],
    signature_info: file.facts && signatureInfo(file.facts),
    pe_info: pe && {
      imphash: pe.imphash,
      timestamp: optionalDate(pe.timestamp as string | undefined),
      entry_point: pe.entryPoint === undefined ? undefined : Number(pe.entryPoint),
    },
  };
}

function yaraResults({ findings }: FileView): object[] | undefined {
  const matches = findings
    .filter(({ engine }) => engine === "yara")
    .map(({ name, source, author, reason, path }) => ({
      rule_name: name,
      ruleset_id: rulesetIdOf(source ?? name),
      ruleset_name: source,
      author,
      description: reason,
      match_in_subfile: Boolean(path),
    }));
  return matches.length > 0 ? matches : undefined;
}

async function fileObject(call: Call, hash: string, wait: number): Promise<VtObject> {
  const view = await lastFileReport(call.context, call.member, hash, wait);
  const id = view.sha256 ?? hash.trim().toLowerCase();
  return objectOf(call, "file", id, {
    ...fileDetails(view),
    names: view.names ?? [],
    meaningful_name: view.names?.[0],
    downloadable: view.downloadable ?? false,
    ...history("file", view),
    crowdsourced_yara_results: yaraResults(view),
    ...(view.submitted && (await votesOn(call, { kind: "file", id }))),
  });
}

async function urlObject(call: Call, urlId: string, wait: number): Promise<VtObject> {
  const view = await lastUrlReport(call.context, call.member, urlId, wait);
  const { id, url, tags = [], visit } = view;
  return objectOf(call, "url", id, {
    url,
    tags,
    title: visit?.title,
    last_final_url: visit?.finalUrl,
    last_http_response_code: visit?.status,
    redirection_chain: visit && visit.chain.length > 1 ? visit.chain.slice(0, -1).map((hop) => hop.url) : undefined,
    last_http_response_content_sha256: visit?.body?.sha256,
    last_http_response_content_length: visit?.body?.size,
    ...history("url", view),
    ...(await votesOn(call, { kind: "url", id })),
  });
}

/** A host is never examined, so one that no list speaks against has no results rather than clean ones. */
async function hostObject(call: Call, kind: "domain" | "address", typed: string): Promise<VtObject> {
  const { name, verdict, securityLevel, findings, allowed } = hostStanding(call.context, kind, typed);
  const examined = { engines: [], findings: verdict ? findings : [], unscanned: [], allowed };
  return objectOf(call, typeOf(kind), name, {
    ...lastAnalysis("url", examined, undefined),
    ...(await votesOn(call, { kind, id: name })),
    tags: [],
    // Null rather than absent, because MISP's module reads these without asking whether they are there.
    ...(kind === "domain" ? { whois: null } : { asn: null, network: null, country: null }),
    lazaret: { verdict, security_level: securityLevel, findings, allowed },
  });
}

/** Waits up to `wait` seconds for a first scan. */
export function subjectObject(call: Call, { kind, id }: Subject, wait = 0): Promise<VtObject> {
  if (kind === "file") return fileObject(call, id, wait);
  return kind === "url" ? urlObject(call, id, wait) : hostObject(call, kind, id);
}

export function subjectItem(call: Call, subject: Subject, context_attributes?: object): Item {
  return { type: typeOf(subject.kind), id: subject.id, context_attributes, load: () => subjectObject(call, subject) };
}

export function rowItem(call: Call, row: FileRow | UrlRow, context_attributes?: object): Item {
  if (row.kind === "file") return subjectItem(call, { kind: "file", id: row.sha256 }, context_attributes);
  return subjectItem(call, row, { url: row.url });
}
