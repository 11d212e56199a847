// The desk treats files and URLs alike.
import type { Context } from "../context.ts";
import { requireFile } from "../files/find.ts";
import { fileKind } from "../files/records.ts";
import { fileRemoval } from "../files/remove.ts";
import { notFound } from "../refusal.ts";
import type { Types } from "../reports/kind.ts";
import type { Removal } from "../reports/remove.ts";
import { settle } from "../reports/settle.ts";
import { Subject } from "../reports/subject.ts";
import { requireUrl } from "../urls/find.ts";
import { urlKind } from "../urls/records.ts";
import { urlRemoval } from "../urls/remove.ts";
import type { Caller } from "../visibility.ts";

export interface Target {
  kind: "file" | "url";
  /** Any of a file's hashes, or a URL's id. */
  id: string;
}

export const caseIdOf = ({ kind, id }: Target): string => `${kind}:${id}`;
export const targetOf = <T extends Types>({ kind, id }: Subject<T>): Target => ({ kind: kind.name, id });
export const pathOf = ({ kind, id }: Target): string => `/${kind}s/${id}`;

export function readCaseId(caseId: string): Target {
  const [, kind, id] = /^(file|url):([\da-f]{64})$/.exec(caseId.trim().toLowerCase()) ?? [];
  if ((kind !== "file" && kind !== "url") || !id) throw notFound("There is no such case.");
  return { kind, id };
}

/** The target under its canonical id, if the caller may see it. */
export async function requireTarget(context: Context, caller: Caller, { kind, id }: Target): Promise<Target> {
  const found = await (kind === "file" ? requireFile(context, caller, id) : requireUrl(context, caller, id));
  return { kind, id: found.subject.id };
}

export type SubjectChange = <T extends Types>(subject: Subject<T>) => Promise<void>;

/** Makes a change and settles it, durably. What a killed process leaves half done is finished later. */
export async function changeSubject(context: Context, { kind, id }: Target, change: SubjectChange): Promise<void> {
  const apply = <T extends Types>(subject: Subject<T>, removal: Removal<T>): Promise<void> => {
    if (subject.entries.length === 0) throw notFound("It has been deleted meanwhile.");
    return removal.withBackstop(subject, async () => {
      await change(subject);
      await subject.writeHead();
      await settle(subject);
    });
  };
  await (kind === "file"
    ? Subject.change(context, fileKind, id, (file) => apply(file, fileRemoval))
    : Subject.change(context, urlKind, id, (url) => apply(url, urlRemoval)));
  await context.store.flush();
}
