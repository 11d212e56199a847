// STIX Version 2.1, OASIS Standard. All that a report holds is an observable; only what it condemns is an indicator.
import { randomUUID } from "node:crypto";
import { domainToUnicode } from "node:url";
import { VERSION } from "../../package.ts";
import { type Alarm, type Dossier, type DossierFile, hashesOf, type Mention } from "./dossier.ts";
import { namedUuid } from "./uuid.ts";

/** Section 2.9: observables with the same value have the same id, whoever makes them. */
const OBSERVABLES = "00abedb4-aa42-466c-9c01-fed23315a9b7";
const HASH_NAMES: Record<string, string> = { md5: "MD5", sha1: "SHA-1", sha256: "SHA-256", sha512: "SHA-512" };
const TYPES = { url: "url", domain: "domain-name", ip: "ipv4-addr", email: "email-addr" };

interface StixObject {
  type: string;
  id: string;
  [property: string]: unknown;
}

interface Observed {
  object: StixObject;
  name: string;
  pattern: string;
  alarm: Alarm;
}

const quoted = (text: string): string => `'${text.replace(/['\\]/g, "\\$&")}'`;

function observable(type: string, identifying: object, properties: object): StixObject {
  const id = `${type}--${namedUuid(OBSERVABLES, JSON.stringify(identifying))}`;
  return { type, spec_version: "2.1", id, ...identifying, ...properties };
}

function observedFile(file: DossierFile): Observed {
  const pairs = hashesOf(file).map(({ kind, value }) => [HASH_NAMES[kind] ?? kind, value] as const);
  const hashes = Object.fromEntries(pairs);
  const [algorithm = "", hex = ""] = pairs[0] ?? [];
  const { name, size, alarm } = file;
  const identifying = { hashes: hashes.MD5 ? { MD5: hashes.MD5 } : hashes, name: name || hex };
  const pattern = `[file:hashes.'${algorithm}' = '${hex}']`;
  return { object: observable("file", identifying, { hashes, size }), name: name || hex, pattern, alarm };
}

/** Browsers let through characters that RFC 3986, which STIX asks for, does not. */
function asUri(url: string): string {
  const { origin, href } = new URL(url);
  const afterHost = href.indexOf("/", origin.indexOf("//") + 2);
  const [page = "", ...fragment] = href.slice(afterHost).split("#");
  const rest = fragment.length > 0 ? `${page}#${fragment.join("%23")}` : page;
  return href.slice(0, afterHost) + rest.replace(/[ "<>[\\\]^`{|}]|%(?![\da-f]{2})/gi, encodeURIComponent);
}

/** Links also name hosts that RFC 5890 does not allow, such as `a_b.example`. Those can be in a pattern only. */
function isWellFormed({ type, value }: StixObject): boolean {
  if (type !== "domain-name") return true;
  const isLabel = (label: string) => /^(?!-|..--)[\p{L}\p{M}\p{Nd}-]{1,63}(?<!-)$/u.test(label);
  return domainToUnicode(String(value)).split(".").every(isLabel) && !/[^.]{64}|.{254}/.test(String(value));
}

function observedMention({ kind, value, alarm }: Mention): Observed {
  const type = kind === "ip" && value.includes(":") ? "ipv6-addr" : TYPES[kind];
  const object = observable(type, { value: kind === "url" && URL.canParse(value) ? asUri(value) : value }, {});
  return { object, name: value, pattern: `[${type}:value = ${quoted(value)}]`, alarm };
}

export function stixBundle({ kind, name, link, report, files, mentions }: Dossier): object {
  const now = new Date().toISOString();
  const made = (type: string, properties: object): StixObject => {
    return { type, spec_version: "2.1", id: `${type}--${randomUUID()}`, created: now, modified: now, ...properties };
  };
  const [ofFiles, ofMentions] = [files.map(observedFile), mentions.map(observedMention)];
  const all = kind === "file" ? [...ofFiles, ...ofMentions] : [...ofMentions, ...ofFiles];
  const observed = [...new Map(all.map((each) => [each.object.id, each])).values()];
  const observables = observed.map(({ object }) => object).filter(isWellFormed);
  const observableIds = observables.map(({ id }) => id);
  const isAlarm = report.verdict === "malicious" || report.verdict === "suspicious";
  const analysis = made("malware-analysis", {
    product: "lazaret",
    version: VERSION,
    analysis_definition_version: report.rulesVersion,
    analysis_ended: report.analysedAt,
    // That nothing was found does not make it benign.
    result: isAlarm ? report.verdict : "unknown",
    result_name: isAlarm ? report.findings[0]?.name : undefined,
    sample_ref: kind === "file" ? observableIds[0] : undefined,
    analysis_sco_refs: observableIds,
  });
  const indicators = observed
    .filter(({ alarm }) => alarm)
    .map((each) =>
      made("indicator", {
        name: each.name,
        description: `Judged ${each.alarm} in the analysis of ${name}.`,
        indicator_types: [each.alarm === "malicious" ? "malicious-activity" : "anomalous-activity"],
        pattern: each.pattern,
        pattern_type: "stix",
        valid_from: report.analysedAt,
      }),
    );
  const summary = made("report", {
    name: `${name}: ${report.verdict}`,
    description: [
      report.advice,
      ...[...report.findings, ...report.unscanned].flatMap(({ reason }) => reason ?? []),
    ].join("\n"),
    report_types: ["threat-report"],
    published: now,
    object_refs: [analysis.id, ...indicators.map(({ id }) => id), ...observableIds],
    external_references: URL.canParse(link) ? [{ source_name: "lazaret", description: link }] : undefined,
  });
  const objects = [summary, analysis, ...indicators, ...observables];
  return { type: "bundle", id: `bundle--${randomUUID()}`, objects };
}
