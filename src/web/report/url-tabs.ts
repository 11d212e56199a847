// The frame of a URL's report, and the summary that stands in for any tab until the scan is done.
import type { FastifyReply } from "fastify";
import type { Context } from "../../services/context.ts";
import { lastWordOnUrl, type UrlView } from "../../services/urls/view.ts";
import type { Tab } from "../navigation.ts";
import { param } from "../pages.ts";
import { type PageState, render, type Template, template } from "../render.ts";
import { explainingExpiry, keptUntil } from "../retention.ts";
import { type BrowserCard, browserCardOf } from "./browser.ts";
import { digestOf } from "./digest.ts";
import { type FactCard, factCards } from "./facts.ts";
import { PAGE_WAIT_SECONDS } from "./file-tabs.ts";
import { headingOf, type ReportFrame } from "./heading.ts";
import { type Sidebar, sidebarOf } from "./sidebar.ts";

export interface UrlFrame extends ReportFrame<UrlView> {
  /** The page's title, or else whether it was visited. */
  caption: string;
}

interface Summary {
  browser?: BrowserCard;
  factCards: FactCard[];
  sidebar: Sidebar;
}

const SUMMARY = template<UrlFrame & Summary>("url/summary");

function tabsOf(base: string, shown: string, comments?: number): Tab[] {
  return [
    { href: base, label: "Summary", current: shown === "summary" },
    { href: `${base}/community`, label: "Community", current: shown === "community", count: comments },
    { href: `${base}/review`, label: "Review", current: shown === "review" },
  ];
}

function captionOf({ engines, visit }: UrlView): string {
  if (!engines.includes("visit")) return "Not visited: judged by its text and the lists";
  return visit?.title ?? "A visit was made or tried";
}

function summaryOf({ report }: UrlFrame): Summary {
  const certificate = report.visit?.certificate ?? {};
  return {
    browser: browserCardOf(report.visit),
    factCards: [...factCards({ certificate }), ...factCards(report.facts)],
    sidebar: sidebarOf(report),
  };
}

/** Renders the tab named `tab` of the report of the URL that the route's `:id` names. */
export async function showUrlTab<Data extends object>(
  context: Context,
  reply: FastifyReply,
  tab: string,
  view: Template<UrlFrame & Data>,
  prepare: (frame: UrlFrame) => (Data & PageState) | Promise<Data & PageState>,
): Promise<FastifyReply> {
  const { caller } = reply.request;
  const id = param(reply.request, "id");
  const report = await explainingExpiry(context, caller, id, lastWordOnUrl(context, caller, id, PAGE_WAIT_SECONDS));
  const base = `/urls/${report.id}`;
  const digest = await digestOf(context, caller, { kind: "url", id: report.id });
  const tabs = caller.user && report.verdict ? tabsOf(base, tab, digest?.comments) : [];
  const frame = {
    ...headingOf(report, caller, tab),
    report,
    base,
    tabs,
    digest,
    keptUntil: await keptUntil(context, report.submissions),
    caption: captionOf(report),
  };
  if (report.verdict === null) return render(context, reply, SUMMARY, { ...frame, ...summaryOf(frame) });
  return render(context, reply, view, { ...frame, ...(await prepare(frame)) });
}

export function showUrlSummary(context: Context, reply: FastifyReply): Promise<FastifyReply> {
  return showUrlTab(context, reply, "summary", SUMMARY, summaryOf);
}
