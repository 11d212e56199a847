// MISP core format: draft-dulaunoy-misp-core-format. `to_ids` is set only on what the report condemns.
import { randomUUID } from "node:crypto";
import { shorten } from "../../format.ts";
import { type Dossier, type DossierFile, hashesOf } from "./dossier.ts";

const THREAT_LEVELS = { malicious: "1", suspicious: "2", incomplete: "4", undetected: "4" };
const OWN_ORGANISATION_ONLY = "0";
const AS_THE_EVENT = "5";
const ANALYSIS_COMPLETE = "2";
const FILE_TEMPLATE = { template_uuid: "688c46fb-5edb-40a3-8273-1af7923e2215", template_version: "24" };
const TYPES = { url: "url", domain: "domain", ip: "ip-dst", email: "email-src" };
const DELIVERY = "Payload delivery";

function attribute(type: string, category: string, value: string, more: object = {}): object {
  return { uuid: randomUUID(), type, category, value, to_ids: false, distribution: AS_THE_EVENT, ...more };
}

function fileObject(file: DossierFile): object {
  const part = (type: string, category: string, value: string, more: object = {}) =>
    attribute(type, category, value, { object_relation: type, ...more });
  return {
    uuid: randomUUID(),
    name: "file",
    "meta-category": "file",
    description: "A file",
    ...FILE_TEMPLATE,
    distribution: AS_THE_EVENT,
    comment: file.path,
    Attribute: [
      ...(file.name.trim() ? [part("filename", DELIVERY, file.name.replace(/\s+/g, " "))] : []),
      ...hashesOf(file).map(({ kind, value }) => part(kind, DELIVERY, value, { to_ids: file.alarm !== undefined })),
      ...(file.size ? [part("size-in-bytes", "Other", String(file.size), { disable_correlation: true })] : []),
    ],
  };
}

export function mispEvent({ name, link, report, mail, files, mentions }: Dossier): object {
  const notes = [report.advice, ...[...report.findings, ...report.unscanned].flatMap(({ reason }) => reason ?? [])];
  return {
    Event: {
      uuid: randomUUID(),
      info: `Lazaret: ${shorten(name.replace(/\s+/g, " "), 200)} is ${report.verdict}`,
      date: report.analysedAt.slice(0, 10),
      timestamp: String(Math.floor(Date.now() / 1000)),
      threat_level_id: THREAT_LEVELS[report.verdict],
      analysis: ANALYSIS_COMPLETE,
      distribution: OWN_ORGANISATION_ONLY,
      published: false,
      Attribute: [
        ...mentions.map(({ kind, value, path, alarm }) =>
          attribute(TYPES[kind], kind === "email" ? DELIVERY : "Network activity", value, {
            to_ids: alarm !== undefined,
            comment: path,
          }),
        ),
        ...(mail?.subject.trim() ? [attribute("email-subject", DELIVERY, mail.subject)] : []),
        ...(URL.canParse(link) ? [attribute("link", "Internal reference", link)] : []),
        attribute("comment", "External analysis", shorten(notes.join("\n"), 10_000), { disable_correlation: true }),
      ],
      Object: files.map(fileObject),
    },
  };
}
