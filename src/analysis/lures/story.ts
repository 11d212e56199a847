// Adds up the independent signs of one mail or document. It is pure, and runs after the overrides.
import type { FileEvidence, Finding } from "../report.ts";
import { SUSPICIOUS_LEVEL, strongestFirst } from "../verdict/levels.ts";
import { type Node, outwardFrom } from "../verdict/tree.ts";
import { ownerOf } from "./knowledge.ts";
import { isBodyName, isMailType } from "./letter.ts";
import { type Aspect, aspectOf, FROM_COLLEAGUE, isPosing, SENDERS_SITES } from "./signs.ts";

const STORY_TOTAL = 50;
/** Staff are sent to outside portals every day, so it takes one sign more to call a colleague's account stolen. */
const COLLEAGUES_TOTAL = 60;
const NOTEWORTHY = 20;
const HIGHEST_LEVEL = 65;
/** A claim this strong needs no request beside it. */
const STRONG_CLAIM = 30;
/** Wording this strong is worth a warning even where nothing else is wrong. */
const STRONG_REQUEST = 35;
/** A picture is weighed without its mail, so only here does a QR code meet a doubtful sender. */
const DOUBTED_CODE = 30;
const DOUBTFUL_SENDER = 15;
/** What an address shows counts from this level on, and as no more unless it is suspicious by itself. */
const ADDRESS_WEIGHT = 20;
/** These describe a site's name, which is the sender's choice when the site is its own. */
const BAIT_NAME = /^Url\.(?:LureInName|CheapSuffix|Brand(?!InPath))/;
const USUAL_IN_NEWSLETTERS =
  /^Url\.(?:GeneratedName|PiecedName|EmailInLink|PageAmongAssets|RandomPath|SeveralSigns|AddressInPath)$/;
const ORDER: Aspect[] = [
  "sender",
  "authentication",
  "disguise",
  "pretext",
  "request",
  "pressure",
  "secrecy",
  "route",
  "target",
  "replies",
];

interface Thread {
  finding: Finding;
  aspect: Aspect;
  weight: number;
  clause: string;
}

/** These are everyday things alone, so they are kept only beside a doubt or in a story. */
const isEveryday = ({ engine, name, level }: Finding) =>
  engine === "lures" && (name.startsWith("Lure.") || (level < NOTEWORTHY && aspectOf(name) !== undefined));

export function withStories(findings: Finding[], nodes: Node[]): Finding[] {
  if (!findings.some(({ engine }) => engine === "lures")) return findings;
  const groups = new Map<Node, Finding[]>();
  const kept: Finding[] = [];
  for (const finding of findings) {
    const node = nodes[finding.node ?? 0];
    if (node && isRepeatedByBody(finding, node)) continue;
    if (!isEveryday(finding)) kept.push(finding);
    if (!node) continue;
    const subject = subjectOf(node);
    groups.get(subject)?.push(finding) ?? groups.set(subject, [finding]);
  }
  const told = [...groups].flatMap(([subject, group]) => tell(subject, group));
  // Of findings with one level, the first leads the report.
  return [...told.filter((finding) => !isEveryday(finding)), ...kept, ...told.filter(isEveryday)];
}

/** A site's sign-in page asks for a password and links to its maker as a matter of course, unlike an attachment. */
export function asServed(file: FileEvidence): FileEvidence {
  return file.type === "html" ? { ...file, findings: file.findings.filter((finding) => !isEveryday(finding)) } : file;
}

/** A mail's own signs cover its bodies, and know the sender. Only a code is seen in the body alone. */
function isRepeatedByBody({ engine, name }: Finding, node: Node): boolean {
  const holder = node.parent?.file.type ?? "";
  const isBody = isBodyName(node.name) && (isMailType(holder) || holder === "tnef");
  return isBody && engine === "lures" && name !== "Lure.LinkInCode";
}

/** The nearest mail around a file, else the outermost document, else the file itself. */
function subjectOf(node: Node): Node {
  const around = [...outwardFrom(node)];
  const isDocument = ({ file }: Node) => /^(?:pdf|docx?|xlsx?|pptx?|od[tspg]|rtf|onenote|html|svg)$/.test(file.type);
  return around.find(({ file }) => isMailType(file.type)) ?? around.findLast(isDocument) ?? node;
}

/** The everyday signs that are worth showing, and the story if there is one. */
function tell(subject: Node, findings: Finding[]): Finding[] {
  const sites = findings.flatMap(({ name, evidence = "" }) => (name === SENDERS_SITES ? evidence.split(" ") : []));
  const poses = findings.some(isPosing);
  const isDoubted = findings.some(({ name, level }) => aspectOf(name) === "sender" && level >= DOUBTFUL_SENDER);
  const threads = findings
    .filter((finding) => poses || !isAtSenders(finding, subject, sites))
    .flatMap((finding) => threadOf(finding, isDoubted) ?? []);
  const leading = ORDER.flatMap((aspect) => strongestOf(threads, aspect) ?? []);
  const total = leading.reduce((sum, { weight }) => sum + weight, 0);
  const has = (...aspects: Aspect[]) => leading.some(({ aspect }) => aspects.includes(aspect));
  const hasStrong = (...aspects: Aspect[]) =>
    leading.some(({ aspect, weight }) => aspects.includes(aspect) && weight >= STRONG_CLAIM);
  const leadsAstray = has("route") && (poses || (has("sender") && (has("target") || hasStrong("route"))));
  const isAfterSomething = has("request", "pretext") || hasStrong("sender", "disguise") || leadsAstray;
  const needed = findings.some(({ name }) => name === FROM_COLLEAGUE) ? COLLEAGUES_TOTAL : STORY_TOTAL;
  const holds = leading.length > 1 && total >= needed && isAfterSomething;
  const hasDoubt = holds || threads.some(({ finding }) => !isEveryday(finding) && finding.level >= 25);
  const shown = threads
    .map(({ finding }) => finding)
    .filter((finding) => isEveryday(finding))
    .filter((finding) => hasDoubt || finding.level >= STRONG_REQUEST);
  return holds ? [storyOf(subject, leading, total), ...shown] : shown;
}

/** An attachment cannot know who sent it, so its link to the sender's own site looks foreign until here. */
function isAtSenders({ name, level, about, engine, node }: Finding, subject: Node, sites: string[]): boolean {
  if (!about || level >= SUSPICIOUS_LEVEL || BAIT_NAME.test(name)) return false;
  if (engine === "lures" && (node ?? 0) === subject.number) return false;
  return sites.includes(ownerOf(URL.parse(about)?.hostname ?? about));
}

function threadOf(finding: Finding, isDoubted: boolean): Thread | undefined {
  const { name, level, reason, engine } = finding;
  const aspect = engine === "lures" ? aspectOf(name) : undefined;
  if (aspect) {
    const weight = isDoubted && name === "Lure.LinkInCode" ? DOUBTED_CODE : level;
    return { finding, aspect, weight, clause: reason.replace(/^It |\.(?: [A-Z].*)?$/g, "") };
  }
  if (level < ADDRESS_WEIGHT) return undefined;
  const weight = level < SUSPICIOUS_LEVEL ? ADDRESS_WEIGHT : level;
  if (name.startsWith("Url.") && (level >= SUSPICIOUS_LEVEL || !USUAL_IN_NEWSLETTERS.test(name)))
    return { finding, aspect: "target", weight, clause: "has a link whose address looks like bait" };
  if (/^(?:Html|Svg)\./.test(name))
    return { finding, aspect: "target", weight, clause: "has a page that acts as bait pages do" };
  return undefined;
}

function strongestOf(threads: Thread[], aspect: Aspect): Thread | undefined {
  return threads.filter((thread) => thread.aspect === aspect).sort((a, b) => b.weight - a.weight)[0];
}

function storyOf(subject: Node, threads: Thread[], total: number): Finding {
  const isMail = isMailType(subject.file.type);
  const told = new Intl.ListFormat("en").format(threads.map(({ clause }) => clause));
  return {
    engine: "lures",
    name: isMail ? "Mail.LikelyPhishing" : "Document.LikelyPhishing",
    level: Math.min(total, HIGHEST_LEVEL),
    reason: `This ${isMail ? "mail" : "file"} looks like phishing or fraud: it ${told}.`,
    evidence: strongestFirst(threads.map(({ finding }) => finding))
      .map(({ name }) => name)
      .join(", "),
    technique: "T1566",
    path: subject.path,
    node: subject.number,
  };
}
