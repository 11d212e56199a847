// What a submitter decides about a file or a URL afterwards: who sees it, and whether it stays.
import type { FastifyInstance, FastifyRequest } from "fastify";
import { formatBytes, plural, shorten } from "../format.ts";
import { allow } from "../http/access.ts";
import { type Extent, extentOf } from "../services/community/extent.ts";
import type { Context } from "../services/context.ts";
import { requireOwn, type SeenEntries, type Submitted, seenEntries, setPrivacy } from "../services/privacy.ts";
import { isAdmin, isPublic } from "../services/visibility.ts";
import type { AnyEntry } from "../store/records/submissions.ts";
import { PLACES, subjectPath } from "./comments.ts";
import { asking, type Question } from "./confirm.ts";
import { field, goTo, localPath, memberOf, param, queryText } from "./pages.ts";

const NOUNS = { file: "file", url: "URL" };
const LIST = new Intl.ListFormat("en-GB");

function discussionLoss({ comments, othersComments, votes, tags }: Extent): string | false {
  const byOthers = othersComments > 0 ? ` (${othersComments} by other members)` : "";
  const parts = [
    ...(comments > 0 ? [plural(comments, "comment") + byOthers] : []),
    ...(votes > 0 ? [plural(votes, "vote")] : []),
    ...(tags > 0 ? [plural(tags, "tag")] : []),
  ];
  return parts.length > 0 && `Its discussion goes too: ${LIST.format(parts)}.`;
}

/** It counts only the entries that the member sees, or it would give a private one away. */
function lossesOf(gone: AnyEntry[], left: AnyEntry[], extent: Extent): Question["consequences"] {
  const [first] = gone;
  const size = first && "size" in first ? `the stored file (${formatBytes(first.size)})` : "the address";
  return [
    left.length > 0
      ? `Only your submission goes. The report and its discussion stay with ${plural(left.length, "other submission")}.`
      : `${plural(gone.length, "submission")}, ${size} and the report go for good.`,
    left.length === 0 && discussionLoss(extent),
    gone.some((entry) => "shared" in entry && entry.shared) && "Its offer to peers ends.",
  ];
}

function disclosuresOf(own: AnyEntry, { isUnlocked, isDecided }: SeenEntries): Question["consequences"] {
  const names = "fileName" in own ? [own.fileName, ...own.otherNames].map((name) => `“${shorten(name, 120)}”`) : [];
  return [
    "Every member will see its report, that you submitted it, and when. Visitors who look it up may see its verdict.",
    names.length > 0
      ? `Members will see what you named it: ${LIST.format(names)}.`
      : "They will see the whole address, with any token in it, and what a visit saw.",
    isUnlocked && "They will see what your passwords opened, though not the passwords.",
    isDecided && "They will see the analyst's decision and its reason, which will then count for everyone.",
    "Comments, tags and votes that were written while it was private stay private.",
  ];
}

export function ownEntryPages(app: FastifyInstance, context: Context, kind: Submitted["kind"]): void {
  const { base, key } = PLACES[kind];
  const [path, noun] = [`${base}/:${key}`, NOUNS[kind]];
  const submitted = (request: FastifyRequest): Submitted => ({ kind, id: param(request, key) });
  const onward = (next: string, id: string) => localPath(next, subjectPath({ kind, id }));

  async function aboutDeleting(request: FastifyRequest): Promise<Question> {
    const member = memberOf(request);
    const { id, label, own, others } = await seenEntries(context, member, submitted(request));
    const isForEveryone = isAdmin(member) && (queryText(request, "everyone") !== "" || !own);
    const gone = isForEveryone ? [...others, ...(own ? [own] : [])] : [requireOwn(own)];
    return {
      title: `Delete this ${noun}${isForEveryone ? " for everyone" : ""}?`,
      about: label,
      consequences: lossesOf(gone, isForEveryone ? [] : others, await extentOf(context, member, { kind, id })),
      button: isForEveryone ? "Delete for everyone" : `Delete the ${noun}`,
      back: onward(queryText(request, "next"), id),
      fields: isForEveryone ? { everyone: "yes" } : {},
    };
  }

  async function aboutPublishing(request: FastifyRequest): Promise<Question> {
    const seen = await seenEntries(context, memberOf(request), submitted(request));
    const own = requireOwn(seen.own);
    const back = onward(queryText(request, "next"), seen.id);
    return {
      title: `Make this ${noun} public?`,
      about: seen.label,
      consequences: isPublic(own) ? ["It is public already."] : disclosuresOf(own, seen),
      button: "Make it public",
      destroys: false,
      back,
      fields: { next: back },
    };
  }

  app.get(`${path}/delete`, allow("member"), asking(context, aboutDeleting));
  app.get(`${path}/publish`, allow("member"), asking(context, aboutPublishing));

  app.post(`${path}/publish`, allow("member"), async (request, reply) => {
    const { id } = await setPrivacy(context, memberOf(request), submitted(request), false);
    return goTo(context, reply, onward(field(request, "next"), id), `The ${noun} is public.`);
  });

  app.post(`${path}/hide`, allow("member"), async (request, reply) => {
    const { id, isStillPublic } = await setPrivacy(context, memberOf(request), submitted(request), true);
    const notice = isStillPublic
      ? `Your submission is private. Someone else submitted this ${noun} too, so members still see its report.`
      : `The ${noun} is private${kind === "file" ? ", and not shared with peers" : ""}.`;
    return goTo(context, reply, onward(field(request, "next"), id), notice);
  });
}
