// A summary for a ticket. All text from a sample is in code spans, and addresses are defanged.
import { VERDICT_WORDS } from "../../analysis/verdict/levels.ts";
import { formatBytes } from "../../format.ts";
import { inertLine } from "../inert.ts";
import { type Dossier, hashesOf } from "./dossier.ts";

const MAX_ROWS = 50;

/** A bar ends a table's cell even inside a code span. */
function code(text: string | undefined, isAddress = /:\/\/|@|www\./i.test(text ?? "")): string {
  return text?.trim() ? `\`${inertLine(text, 500, isAddress).replaceAll("|", "¦")}\`` : "";
}

const address = (text: string): string => code(text, true);
const prose = (text = ""): string => inertLine(text, 600).replace(/[\\*_~|&![\]]/g, "\\$&");

function table(title: string, columns: string[], rows: string[][]): string[] {
  if (rows.length === 0) return [];
  const line = (cells: string[]) => `| ${cells.join(" | ")} |`;
  const lines = [columns, columns.map(() => "---"), ...rows.slice(0, MAX_ROWS)].map(line);
  const rest = rows.length > MAX_ROWS ? [`${rows.length - MAX_ROWS} more are in the report.`] : [];
  return [`### ${title}`, lines.join("\n"), ...rest];
}

export function markdownSummary({ kind, name, link, report, mail, files, mentions }: Dossier): string {
  const { decision } = report;
  const own = kind === "file" ? files[0] : undefined;
  const alarmsFirst = <T extends { alarm?: string }>(all: T[]) =>
    all.toSorted((a, b) => Number(!a.alarm) - Number(!b.alarm));
  const facts = [
    ["From", mail && address(mail.from)],
    ["Subject", mail && code(mail.subject)],
    [
      "Decision",
      decision && `${decision.verdict}${decision.reopened ? ", since reopened" : ""}, by ${code(decision.by)}`,
    ],
    ["Reason", decision && prose(decision.reason)],
    ["Level", `${report.securityLevel} of 100`],
    ["Allowed because", report.allowed && prose(report.allowed)],
    ["Size", own?.size !== undefined && formatBytes(own.size)],
    ...(own ? hashesOf(own) : []).map(({ kind, value }) => [kind.toUpperCase().replace("SHA", "SHA-"), code(value)]),
    ["Analysed", report.analysedAt],
    ["Report", URL.canParse(link) ? `<${link}>` : code(link)],
  ];
  const findings = report.findings.map((each) => [
    String(each.level),
    code(each.name),
    code(each.path),
    prose(each.reason),
  ]);
  const gaps = report.unscanned.map(({ path, reason }) => [code(path), prose(reason)]);
  const inner = alarmsFirst(files.filter((file) => file !== own));
  const blocks = [
    `## ${VERDICT_WORDS[report.verdict]}: ${code(name)}`,
    prose(report.advice),
    facts.flatMap(([label, value]) => (value ? `- **${label}:** ${value}` : [])).join("\n"),
    ...table("Findings", ["Level", "Finding", "In", "Why"], findings),
    ...table("Not examined", ["Part", "Why"], gaps),
    ...table(
      "Files inside",
      ["File", "SHA-256", "Judged"],
      inner.map(({ path, sha256, alarm }) => [code(path), code(sha256), alarm ?? ""]),
    ),
    ...table(
      "Senders, links and hosts",
      ["Kind", "Value", "Judged"],
      alarmsFirst(mentions).map((each) => [each.kind, address(each.value), each.alarm ?? ""]),
    ),
  ];
  return `${blocks.join("\n\n")}\n`;
}
