// An alert as a chat message. Only the title is formatted, and it never holds text from a sample or a member.
import type { ChatKind } from "../../store/records/destinations.ts";
import { inertLine } from "../inert.ts";
import type { Alert, AlertSubject } from "./events.ts";

const MAX_VALUE_LENGTH = 300;
const OPEN = "Open the report";

export interface ChatMessage {
  title: string;
  /** Labels are our own words, and values anyone's. */
  facts: [label: string, value: string | undefined][];
  link?: string;
}

function nounOf(subject: AlertSubject): string {
  if (subject.kind === "url") return "URL";
  return "reported" in subject ? "reported mail" : "file";
}

function newsOf(alert: Alert, noun: string): Pick<ChatMessage, "title" | "facts"> {
  const said = (title: string, facts: Record<string, string | undefined> = {}) => ({
    title,
    facts: Object.entries(facts),
  });
  switch (alert.event) {
    case "verdict.detected":
      return said(`A new ${noun} is ${alert.verdict}`, { Findings: alert.findings.join(", ") });
    case "verdict.worsened":
      return said(`A ${noun} went from ${alert.before} to ${alert.verdict}`, { Findings: alert.findings.join(", ") });
    case "review.requested":
      return said(`A ${noun} waits for an analyst`, {
        Verdict: alert.verdict ?? "pending",
        "Asked by": alert.requestedBy,
        Note: alert.note,
      });
    case "decision.made":
      return said(`An analyst found a ${noun} ${alert.decision}`, { Analyst: alert.analyst, Reason: alert.reason });
    case "decision.withdrawn":
      return said(`The decision that a ${noun} is ${alert.decision} was withdrawn`);
    case "hunt.matched":
      return said(`A ${noun} matches a live hunt`, { Hunt: alert.huntName, Rules: alert.rules.join(", ") });
    case "watch.matched":
      return said(`A ${noun} holds a watched indicator`, {
        Watch: alert.watchName,
        Indicators: alert.indicators?.join(", "),
      });
  }
}

export function chatMessageOf(alert: Alert): ChatMessage {
  const { subject, submitter, link } = alert;
  const { title, facts } = newsOf(alert, nounOf(subject));
  const names: ChatMessage["facts"] =
    subject.kind === "url"
      ? [["URL", subject.url]]
      : [
          ["File", "fileName" in subject ? subject.fileName : undefined],
          ["SHA-256", subject.sha256],
        ];
  return {
    title,
    facts: [...names, ...facts, ["Submitted by", submitter?.username]],
    link: URL.canParse(link) ? new URL(link).href : undefined,
  };
}

type Writer = (title: string, facts: [label: string, value: string][], link: string | undefined) => object;

const WRITERS: Record<ChatKind, Writer> = {
  /** Block Kit, for an incoming webhook. Nothing in `plain_text` is markup. */
  slack(title, facts, link) {
    const plain = (text: string) => ({ type: "plain_text", text: text.replaceAll("&", "&amp;"), emoji: false });
    const blocks = [
      { type: "header", text: plain(title) },
      ...facts.map(([label, value]) => ({ type: "section", text: plain(`${label}: ${value}`) })),
      ...(link ? [{ type: "section", text: { type: "mrkdwn", text: `<${link}|${OPEN}>` } }] : []),
    ];
    return { text: title, blocks, unfurl_links: false, unfurl_media: false };
  },

  /** An Adaptive Card, for a Workflows webhook. A `TextRun`, unlike a `TextBlock` or a fact, is not read as Markdown. */
  teams(title, facts, link) {
    const lines = facts.map(([label, value]) => ({
      type: "RichTextBlock",
      inlines: [
        { type: "TextRun", text: `${label}: `, weight: "Bolder" },
        { type: "TextRun", text: value },
      ],
    }));
    const content = {
      $schema: "http://adaptivecards.io/schemas/adaptive-card.json",
      type: "AdaptiveCard",
      version: "1.2",
      body: [{ type: "TextBlock", text: title, weight: "Bolder", size: "Medium", wrap: true }, ...lines],
      actions: link ? [{ type: "Action.OpenUrl", title: OPEN, url: link }] : [],
    };
    const card = { contentType: "application/vnd.microsoft.card.adaptive", contentUrl: null, content };
    return { type: "message", attachments: [card] };
  },

  /** An incoming webhook's text is always Markdown, so values go into code spans. */
  mattermost(title, facts, link) {
    const lines = facts.map(([label, value]) => `- ${label}: \`${value}\``);
    return { text: [`#### ${title}`, ...lines, ...(link ? ["", `[${OPEN}](${link})`] : [])].join("\n") };
  },
};

export function chatBody(kind: ChatKind, { title, facts, link }: ChatMessage): string {
  const inert = facts.flatMap(([label, value]): [string, string][] =>
    value?.trim() ? [[label, inertLine(value, MAX_VALUE_LENGTH)]] : [],
  );
  return JSON.stringify(WRITERS[kind](title, inert, link));
}
