// What every export is written from: a report, and the indicators in it.
import { authorshipOf } from "../../analysis/lures/facts.ts";
import { type FileDetails, type InnerFile, joinPath, type Verdict } from "../../analysis/report.ts";
import { judge } from "../../analysis/verdict/levels.ts";
import type { FileView } from "../files/view.ts";
import type { Indicator } from "../indicators/read.ts";
import { addressOf } from "../search/terms.ts";
import type { UrlView } from "../urls/view.ts";
import type { VerdictView } from "../verdict-view.ts";

/** Set only where the report speaks against the thing itself. A lure also links to innocent sites. */
export type Alarm = "malicious" | "suspicious" | undefined;

export interface DossierFile extends Partial<Pick<FileDetails, "size" | "md5" | "sha1" | "sha256" | "sha512">> {
  name: string;
  /** Empty for the submitted file. */
  path: string;
  alarm: Alarm;
}

export interface Mention extends Indicator {
  kind: "url" | "domain" | "ip" | "email";
  /** The first file that has it. */
  path: string;
  alarm: Alarm;
}

export interface Dossier {
  kind: "file" | "url";
  id: string;
  /** A file's name, or the URL. */
  name: string;
  /** Of the report's page. */
  link: string;
  report: VerdictView & { verdict: Verdict; analysedAt: string };
  mail?: { from: string; subject: string };
  /** A submitted file comes first. */
  files: DossierFile[];
  /** A submitted URL comes first. */
  mentions: Mention[];
}

type Holder = Partial<Pick<InnerFile, "size" | "md5" | "sha1" | "sha256" | "sha512" | "facts" | "indicators">> & {
  verdict: Verdict | null;
  children?: InnerFile[];
};

const alarmOf = (verdict: Verdict | null): Alarm =>
  verdict === "malicious" || verdict === "suspicious" ? verdict : undefined;

export const hashesOf = (file: DossierFile): Indicator[] =>
  (["sha256", "sha1", "md5", "sha512"] as const).flatMap((kind) => (file[kind] ? { kind, value: file[kind] } : []));

class Collector {
  readonly #files = new Map<unknown, DossierFile>();
  readonly #mentions = new Map<string, Mention>();
  /** The strongest finding about each link and host. */
  readonly #levels = new Map<string, number>();
  readonly #isCleared: boolean;

  constructor({ findings, verdict }: VerdictView) {
    this.#isCleared = alarmOf(verdict) === undefined;
    for (const { about, level } of findings) {
      if (about) this.#levels.set(about, Math.max(level, this.#levels.get(about) ?? 0));
    }
  }

  get found(): Pick<Dossier, "files" | "mentions"> {
    return { files: [...this.#files.values()], mentions: [...this.#mentions.values()] };
  }

  mention(kind: Mention["kind"], value: string, path: string, verdict?: Verdict | null): void {
    if (!value || this.#mentions.has(value)) return;
    const own = verdict ?? judge([{ level: this.#levels.get(value) ?? 0 }], false).verdict;
    this.#mentions.set(value, { kind, value, path, alarm: this.#isCleared ? undefined : alarmOf(own) });
  }

  host(host: string, path: string): void {
    const address = addressOf(host);
    this.mention(address ? "ip" : "domain", address ?? host, path);
  }

  file(file: Holder, name: string, path: string): void {
    const { size, md5, sha1, sha256, sha512, indicators, children = [] } = file;
    const alarm = this.#isCleared ? undefined : alarmOf(file.verdict);
    const hasHash = Boolean(md5 || sha1 || sha256 || sha512);
    if (hasHash && !this.#files.has(sha256))
      this.#files.set(sha256, { name, path, size, md5, sha1, sha256, sha512, alarm });
    // Of a forwarded mail this is its author, and not the colleague who sent it on.
    const sender = authorshipOf(file)?.sender.address ?? "";
    if (/^[^\s@]+@[^\s@]+\.[^\s@]+$/.test(sender)) this.mention("email", sender, path);
    for (const url of indicators?.urls ?? []) this.mention("url", url, path);
    for (const host of [...(indicators?.domains ?? []), ...(indicators?.addresses ?? [])]) this.host(host, path);
    for (const child of children) this.file(child, child.name, joinPath(path, child.name));
  }
}

type Contents = Omit<Dossier, "link" | "report">;

export function contentsOfFile(view: FileView, typedHash: string): Contents {
  const id = view.sha256 ?? typedHash.trim().toLowerCase();
  const name = view.names?.[0] ?? id;
  const collector = new Collector(view);
  collector.file(view, name, "");
  const mail = authorshipOf(view);
  return {
    kind: "file",
    id,
    name,
    mail: mail && { from: mail.sender.address, subject: mail.subject },
    ...collector.found,
  };
}

export function contentsOfUrl(view: UrlView): Contents {
  const { id, url, host, visit } = view;
  const collector = new Collector(view);
  collector.mention("url", url, "", view.verdict);
  collector.host(host, "");
  for (const hop of visit?.chain ?? []) {
    collector.mention("url", hop.url, "");
    collector.host(new URL(hop.url).hostname, "");
    collector.host(hop.address, "");
  }
  if (visit?.body) collector.file(visit.body, "download", "download");
  return { kind: "url", id, name: url, ...collector.found };
}
