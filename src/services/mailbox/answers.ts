// What a reporter is told: the verdict, and later each decision.
import type { Outcome, Verdict } from "../../analysis/report.ts";
import { shorten } from "../../format.ts";
import { type Reporter, type ReviewRequest, reviewRequests } from "../../store/records/desk.ts";
import type { Context } from "../context.ts";
import { isWithinHourlyLimit } from "../desk/limit.ts";
import { analystNames } from "../desk/names.ts";
import { pathOf, readCaseId } from "../desk/subjects.ts";
import { canSendMail, linkInMail, queueMail } from "../mail/outbox.ts";
import type { ShownDecision } from "../reports/decisions.ts";
import type { Report } from "../reports/kind.ts";
import { MAILBOX_USER } from "../visibility.ts";
import { defangText } from "./defang.ts";
import { ANSWER_HEADER, ANSWER_MARK } from "./reporter.ts";

const REASONS_GIVEN = 3;
const KEEP_AWAY = "Do not answer it, follow its links, call its numbers or open its attachments.";
const IF_TOO_LATE = "If you already have, tell your security team now, and change any password that you typed.";
const WAIT = "Your security team has it in its queue, and you will be told if they decide on it.";

const VERDICT_WORDS: Record<Verdict, { headline: string; text: string }> = {
  malicious: { headline: "Malicious", text: `The mail that you reported is malicious. ${KEEP_AWAY} ${IF_TOO_LATE}` },
  suspicious: { headline: "Suspicious", text: `The mail that you reported is suspicious. ${KEEP_AWAY} ${IF_TOO_LATE}` },
  incomplete: {
    headline: "Not fully examined",
    text: `Part of the mail that you reported could not be examined, so treat it as unchecked. ${KEEP_AWAY}`,
  },
  undetected: {
    headline: "No threats found so far",
    text: "The automatic check found no threat in the mail that you reported. That does not prove it genuine: if it asks for money, a password or a call, check with the sender by a way that you already know.",
  },
};

const ALARM: Record<string, number> = { undetected: 0, incomplete: 1, suspicious: 2, malicious: 3 };

interface Answer {
  headline: string;
  paragraphs: string[];
}

function verdictAnswer({ verdict, findings, unscanned }: Outcome, wasDecided: boolean): Answer {
  const { headline, text } = VERDICT_WORDS[verdict];
  const reasons = [
    ...new Set([...findings.filter(({ level }) => level > 0), ...unscanned].map(({ reason }) => reason)),
  ];
  const listed = reasons.slice(0, REASONS_GIVEN).map((reason) => `- ${shorten(reason.replace(/\s+/g, " "), 300)}`);
  return {
    headline,
    paragraphs: [
      ...(wasDecided ? ["The decision that you were sent no longer stands."] : []),
      text,
      ...(listed.length > 0 ? [`What was noticed:\n${listed.join("\n")}`] : []),
      WAIT,
    ],
  };
}

async function decisionAnswer(context: Context, decision: ShownDecision, { verdict }: Outcome): Promise<Answer> {
  const analyst = `${(await analystNames(context, [decision]))(decision.by)}, of your security team,`;
  const reason = `The reason: ${decision.reason}`;
  if (decision.verdict === "malicious") {
    const text = `${analyst} has confirmed that the mail that you reported is malicious. ${KEEP_AWAY} ${IF_TOO_LATE}`;
    return { headline: "Confirmed malicious", paragraphs: [text, reason] };
  }
  const text = `${analyst} has looked at the mail that you reported and found it harmless.`;
  const caveat = verdict === "incomplete" ? ["Part of it could not be examined automatically."] : [];
  return { headline: "Found harmless", paragraphs: [text, reason, ...caveat] };
}

async function send(context: Context, key: string, reporter: Reporter, answer: Answer, link?: string): Promise<void> {
  const { address, subject, messageId } = reporter;
  const ending = [...(link ? [`The report: ${link}`] : []), "Thank you for reporting it."];
  await queueMail(context, {
    key,
    to: address,
    subject: `${answer.headline}: ${defangText(subject) || "the mail that you reported"}`,
    text: `${[...answer.paragraphs.map(defangText), ...ending].join("\n\n")}\n`,
    headers: {
      "auto-submitted": "auto-replied",
      [ANSWER_HEADER]: "yes",
      references: `${messageId} ${ANSWER_MARK}`,
      ...(messageId && { "in-reply-to": messageId }),
    },
  });
}

/** This ends a loop with a robot that hides every sign of being one: a mail that gets no answer brings no further one. */
const mayAnswer = (context: Context, { address }: Reporter): Promise<boolean> =>
  isWithinHourlyLimit(context, `answer:${address}`, context.settings.imapAnswersPerHour);

/** Tells a reporter what they do not know yet. It can be repeated, since each answer's number is its key. */
export async function answerReporter(context: Context, request: ReviewRequest, report: Report<Outcome>): Promise<void> {
  const { _id, at, reporter, userId, caseId } = request;
  if (!reporter || reporter.silence || !canSendMail(context)) return;
  const { analysis } = report;
  const decision = report.decision?.isReopened ? undefined : report.decision;
  const told = decision?.id ?? analysis.verdict;
  const wasDecided = reporter.told !== null && !(reporter.told in ALARM);
  const isWorse = (ALARM[told] ?? 0) > (ALARM[reporter.told ?? ""] ?? -1);
  if (told === reporter.told || !(decision || isWorse)) return;
  // An analyst's word is never held back: a person caused it, so it cannot be part of a loop.
  if (decision || wasDecided || (await mayAnswer(context, reporter))) {
    const answer = decision ? await decisionAnswer(context, decision, analysis) : verdictAnswer(analysis, wasDecided);
    const link = userId === MAILBOX_USER ? undefined : linkInMail(context, pathOf(readCaseId(caseId)));
    await send(context, `${_id}:${at}:${reporter.answers}:${told}`, reporter, answer, link);
  }
  await context
    .db(reviewRequests)
    .updateOne({ _id }, { set: { reporter: { ...reporter, told, answers: reporter.answers + 1 } } });
}

export async function sayNotTaken(context: Context, id: string, reporter: Reporter, reason: string): Promise<void> {
  if (reporter.silence || !canSendMail(context) || !(await mayAnswer(context, reporter))) return;
  const paragraphs = [`The mail that you reported was not examined. ${reason}`, `${KEEP_AWAY} Ask your security team.`];
  await send(context, `set-aside:${id}`, reporter, { headline: "Not examined", paragraphs });
}
