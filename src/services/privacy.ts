// Making one's own submission private, or public, after the fact.

import type { AnyEntry } from "../store/records/submissions.ts";
import { audit } from "./audit.ts";
import { fixOthersHorizon } from "./community/horizons.ts";
import { openDiscussion } from "./community/subjects.ts";
import type { Context } from "./context.ts";
import { fileKind } from "./files/records.ts";
import { fileRemoval } from "./files/remove.ts";
import { forbidden } from "./refusal.ts";
import { decisionOn } from "./reports/decisions.ts";
import type { SubjectKind, Types } from "./reports/kind.ts";
import type { Removal } from "./reports/remove.ts";
import { settle } from "./reports/settle.ts";
import { Subject } from "./reports/subject.ts";
import { urlKind } from "./urls/records.ts";
import { urlRemoval } from "./urls/remove.ts";
import { isPublic, type Member, maySee, ownEntry } from "./visibility.ts";

/** A file by any of its hashes, or a URL by its id. */
export interface Submitted {
  kind: "file" | "url";
  id: string;
}

export interface SeenEntries {
  /** The canonical id. */
  id: string;
  /** The file's name, or the URL. */
  label: string;
  own: AnyEntry | undefined;
  /** Only those that the member may see. */
  others: AnyEntry[];
  /** The member's passwords opened something. */
  isUnlocked: boolean;
  /** An analyst has decided on the member's entry. */
  isDecided: boolean;
}

export async function seenEntries(context: Context, member: Member, submitted: Submitted): Promise<SeenEntries> {
  const { id, label } = await openDiscussion(context, member, submitted);
  const subject = await (submitted.kind === "file"
    ? Subject.read(context, fileKind, id)
    : Subject.read(context, urlKind, id));
  const entries: AnyEntry[] = subject?.entries ?? [];
  const own = ownEntry(member, entries);
  return {
    id,
    label,
    own,
    others: entries.filter((entry) => entry !== own && maySee(member, entry)),
    isUnlocked: subject?.head.reports.some(({ entryId }) => entryId === own?._id) ?? false,
    isDecided: Boolean(subject && own && decisionOn(subject.head, [own])),
  };
}

export function requireOwn<Entry>(own: Entry | undefined): Entry {
  if (!own) throw forbidden("You did not submit this, so you have no submission of it to change.");
  return own;
}

function change<T extends Types>(
  context: Context,
  member: Member,
  [kind, removal]: [SubjectKind<T>, Removal<T>],
  id: string,
  isPrivate: boolean,
): Promise<{ hasChanged: boolean; isStillPublic: boolean }> {
  return Subject.change(context, kind, id, async (subject) => {
    const entry = requireOwn(ownEntry(member, subject.entries));
    const hasChanged = entry.private !== isPrivate;
    if (hasChanged) {
      await removal.withBackstop(subject, async () => {
        await fixOthersHorizon(context, { kind: kind.name, id }, entry);
        // An offer to peers ends here, and does not come back with the next change. Nor does the analysts' sight.
        const ended = { ...("shared" in entry && { shared: false }), ...(entry.forReview && { forReview: false }) };
        await subject.putEntry({ ...entry, private: isPrivate, ...ended });
        await settle(subject);
      });
    }
    return { hasChanged, isStillPublic: subject.entries.some(isPublic) };
  });
}

/** Changes the member's own entry, never another's. `isStillPublic` says that some entry of it is. */
export async function setPrivacy(
  context: Context,
  member: Member,
  submitted: Submitted,
  isPrivate: boolean,
): Promise<{ id: string; isStillPublic: boolean }> {
  const { id } = await openDiscussion(context, member, submitted);
  const { hasChanged, isStillPublic } = await (submitted.kind === "file"
    ? change(context, member, [fileKind, fileRemoval], id, isPrivate)
    : change(context, member, [urlKind, urlRemoval], id, isPrivate));
  if (hasChanged) await audit(context, member, `${submitted.kind}-made-${isPrivate ? "private" : "public"}`, id);
  await context.store.flush();
  return { id, isStillPublic };
}
