import { reviewRequests } from "../../store/records/desk.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { cleanText, forbidden, tooMany } from "../refusal.ts";
import { HOUR, SECOND } from "../time.ts";
import { isAtDesk, isPublic, type Member, ownEntry, sightOf } from "../visibility.ts";
import { isWithinHourlyLimit } from "./limit.ts";
import { caseIdOf, changeSubject, requireTarget, type Target } from "./subjects.ts";

const MAX_NOTE = 1000;
const QUESTIONS_AN_HOUR = 60;

const questionId = (target: Target, { user }: Member): string =>
  `ask:${sha256Of(`${caseIdOf(target)} ${user.profileId}`)}`;

/** Puts a file or URL in the queue, and opens the member's private entry of it to analysts. Asking again replaces the note. */
export async function askAnalyst(context: Context, member: Member, typed: Target, typedNote?: string): Promise<void> {
  const target = await requireTarget(context, member, typed);
  const note = cleanText("The note", typedNote, MAX_NOTE);
  const userId = member.user._id;
  if (context.settings.rateLimit && !(await isWithinHourlyLimit(context, `ask:${userId}`, QUESTIONS_AN_HOUR)))
    throw tooMany(
      `You have asked ${QUESTIONS_AN_HOUR} times within this hour.`,
      Math.ceil((HOUR - (Date.now() % HOUR)) / SECOND),
    );
  await changeSubject(context, target, async (subject) => {
    const { visible } = sightOf(member, subject.entries);
    const own = ownEntry(member, visible);
    const entry = own ?? visible.find(isPublic) ?? visible.find(isAtDesk);
    if (!entry) throw forbidden("Only its submitter can send a private submission for review.");
    if (!isAtDesk(entry)) await subject.putEntry({ ...entry, forReview: true });
    const entryId = own || !isPublic(entry) ? entry._id : null;
    const request = { caseId: caseIdOf(target), entryId, userId, note, at: Date.now(), isTold: false };
    await context.db(reviewRequests).put({ _id: questionId(target, member), ...request });
    await audit(context, member, "review-requested", caseIdOf(target));
    subject.head.hasCase = true;
  });
}
