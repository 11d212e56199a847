// The frame of a file's report, and the summary that stands in for any tab until the scan is done.

import type { FastifyReply } from "fastify";
import { type Authorship, authorshipOf } from "../../analysis/lures/facts.ts";
import type { Context } from "../../services/context.ts";
import { type FileView, lastWordOnFile } from "../../services/files/view.ts";
import type { Tab } from "../navigation.ts";
import { param } from "../pages.ts";
import { type PageState, render, type Template, template } from "../render.ts";
import { explainingExpiry, keptUntil } from "../retention.ts";
import { digestOf } from "./digest.ts";
import { headingOf, type ReportFrame } from "./heading.ts";
import { type MailCard, mailCards } from "./mail.ts";
import { type Identity, identityOf } from "./particulars.ts";
import { type PasswordCard, passwordCardOf } from "./passwords.ts";
import { hasThumbnail } from "./preview.ts";
import { type Sidebar, sidebarOf } from "./sidebar.ts";
import { type Software, softwareOf } from "./software.ts";
import { countInnerFiles, type Tree, treeOf } from "./tree.ts";

/** Most scans end within this, and then the first page that loads already has the verdict. */
export const PAGE_WAIT_SECONDS = 1;

const SUMMARY_TREE_ROWS = 14;

export interface FileFrame extends ReportFrame<FileView> {
  /** As it was asked for. */
  hash: string;
  /** For a mail, to someone who may see its facts. */
  authorship?: Authorship;
}

interface Summary {
  passwordCard?: PasswordCard;
  mails: MailCard[];
  software: Software;
  tree: Tree;
  identity: Identity;
  sidebar: Sidebar;
  hasThumbnail: boolean;
}

const SUMMARY = template<FileFrame & Summary>("file/summary");

function tabsOf(report: FileView, base: string, shown: string, comments?: number): Tab[] {
  if (!report.children) return [];
  const tab = (name: string, label: string): Tab => ({ href: `${base}/${name}`, label, current: name === shown });
  return [
    { href: base, label: "Summary", current: shown === "summary" },
    ...(report.downloadable ? [tab("preview", "Preview")] : []),
    { ...tab("inside", "Inner files"), count: countInnerFiles(report.children) },
    tab("details", "Details"),
    ...(report.downloadable ? [tab("content", "Content")] : []),
    tab("relations", "Relations"),
    { ...tab("community", "Community"), count: comments },
    tab("review", "Review"),
  ];
}

function summaryOf(context: Context, { report, base }: FileFrame): Summary {
  return {
    passwordCard: report.status === "done" ? passwordCardOf(report, context.settings.keepPasswords) : undefined,
    mails: mailCards(report, report.findings, `${base}/inside/`),
    software: softwareOf(report),
    tree: treeOf(report.children ?? [], `${base}/inside/`, SUMMARY_TREE_ROWS),
    identity: identityOf(report),
    sidebar: sidebarOf(report),
    hasThumbnail: Boolean(report.downloadable) && context.settings.pictures !== "off" && hasThumbnail(report),
  };
}

/** Renders the tab named `tab` of the report of the file that the route's `:hash` names. */
export async function showFileTab<Data extends object>(
  context: Context,
  reply: FastifyReply,
  tab: string,
  view: Template<FileFrame & Data>,
  prepare: (frame: FileFrame) => (Data & PageState) | Promise<Data & PageState>,
): Promise<FastifyReply> {
  const { caller } = reply.request;
  const hash = param(reply.request, "hash").trim().toLowerCase();
  const report = await explainingExpiry(
    context,
    caller,
    hash,
    lastWordOnFile(context, caller, hash, PAGE_WAIT_SECONDS),
  );
  const base = `/files/${report.sha256 ?? hash}`;
  const isReady = report.verdict !== null && report.submitted;
  const digest = isReady ? await digestOf(context, caller, { kind: "file", id: report.sha256 ?? hash }) : undefined;
  const tabs = tabsOf(report, base, isReady ? tab : "summary", digest?.comments);
  const frame = {
    ...headingOf(report, caller, tab),
    report,
    hash,
    base,
    tabs,
    digest,
    keptUntil: await keptUntil(context, report.submissions),
    authorship: authorshipOf(report),
  };
  if (!isReady) return render(context, reply, SUMMARY, { ...frame, ...summaryOf(context, frame) });
  return render(context, reply, view, { ...frame, ...(await prepare(frame)) });
}

export function showFileSummary(context: Context, reply: FastifyReply): Promise<FastifyReply> {
  return showFileTab(context, reply, "summary", SUMMARY, (frame) => summaryOf(context, frame));
}
