// Format 1 stored finished reports. These functions read the evidence back out of them.
import type {
  FileAnalysis,
  FileEvidence,
  FileTree,
  Finding,
  InnerFile,
  Unscanned,
  UrlAnalysis,
  UrlEvidence,
} from "../../analysis/report.ts";

const SEPARATOR = " > ";
const BODY = "response body";
const REDIRECT = "redirect to ";
const REMOVED = "It was allowed when it was scanned, so what was found in it was not kept. It has to be scanned again.";

interface Placed {
  number: number;
  path: string;
  file: FileAnalysis | InnerFile;
}

function placesOf(root: FileAnalysis): Placed[] {
  const places: Placed[] = [];
  function add(file: Placed["file"], path: string): void {
    places.push({ number: places.length, path, file });
    for (const child of file.children)
      add(child, path && child.name ? path + SEPARATOR + child.name : path || child.name);
  }
  add(root, "");
  return places;
}

function treeOf({
  verdict: _verdict,
  securityLevel: _level,
  children,
  ...details
}: InnerFile): FileTree & { name: string } {
  return { ...details, children: children.map(treeOf) };
}

/** Findings and gaps knew their file by path alone. Of twins, each belongs to one whose own verdict allows for it. */
function numberer(places: Placed[]): (path: string, fits: (file: Placed["file"]) => boolean) => number {
  const byPath = new Map<string, Placed[]>();
  for (const place of places) byPath.set(place.path, [...(byPath.get(place.path) ?? []), place]);
  return (path, fits) => {
    for (const names = path.split(SEPARATOR); names.length > 0; names.pop()) {
      const twins = byPath.get(names.join(SEPARATOR));
      const place = twins?.find(({ file }) => fits(file)) ?? twins?.[0];
      if (place) return place.number;
    }
    return 0;
  };
}

/** The links engine gave the link or the host as its evidence. */
const withAbout = (finding: Finding): Finding =>
  finding.engine === "links" && finding.evidence ? { ...finding, about: finding.evidence.split(", ")[0] } : finding;

export function fileEvidenceOf(report: FileAnalysis, wasUnlocked: boolean): FileEvidence {
  const { verdict: _verdict, securityLevel: _level, allowed, children, ...rest } = report;
  const places = placesOf(report);
  const numberOf = numberer(places);
  const isNote = (finding: Finding) => finding.engine === "allow-list";
  const allowedPaths = [
    ...(allowed === undefined ? [] : [""]),
    ...report.findings.filter(isNote).map(({ path }) => path),
  ];
  // Without its password a rescan stops at a lock, so each lock that was opened has to say that it needs opening again.
  const isVoid = ({ path, file }: Placed) =>
    allowedPaths.some(
      (outer) =>
        path === outer ||
        (wasUnlocked && file.tags.includes("encrypted") && (outer === "" || path.startsWith(outer + SEPARATOR))),
    );
  const voids = places.filter(isVoid).map(
    ({ path, number }): Unscanned => ({
      path,
      node: number,
      cause: wasUnlocked ? "locked" : "engine",
      reason: REMOVED,
      isExcusable: true,
    }),
  );
  return {
    ...rest,
    children: children.map(treeOf),
    engines: report.engines.filter((engine) => engine !== "allow-list"),
    findings: report.findings
      .filter((finding) => !isNote(finding))
      .map((finding) => ({
        ...withAbout(finding),
        node: numberOf(finding.path, (file) => file.securityLevel >= finding.level),
      })),
    unscanned: [
      ...report.unscanned.map((gap) => ({ ...gap, node: numberOf(gap.path, (file) => file.verdict !== "undetected") })),
      ...voids,
    ],
  };
}

export function urlEvidenceOf(report: UrlAnalysis): UrlEvidence {
  const { verdict: _verdict, securityLevel: _level, allowed: _allowed, visit: visited, ...rest } = report;
  const { body, ...visit } = visited ?? {};
  const parts = [...report.findings, ...report.unscanned];
  const lastHop = visited && visited.chain.length > 1 ? `${REDIRECT}${visited.finalUrl}` : "";
  // A long address was cut short in these paths.
  const isOfLastHop = (path: string) =>
    lastHop.startsWith((path.split(BODY)[0] ?? "").replace(/…? > $/, "")) &&
    path.startsWith(REDIRECT) === (lastHop !== "");
  const known = parts.map(({ path }) => path).find((path) => path.includes(BODY) && isOfLastHop(path));
  const bodyPath = known
    ? known.slice(0, known.indexOf(BODY) + BODY.length)
    : [lastHop, BODY].filter(Boolean).join(SEPARATOR);
  const isOwn = ({ path, engine }: { path: string; engine?: string }) =>
    !body || !path.startsWith(bodyPath) || engine === "visit";
  const hopOf = (path: string) =>
    path.includes(BODY) ? undefined : withoutUser(path.slice(REDIRECT.length) || report.url);
  return {
    ...rest,
    findings: report.findings.filter(isOwn).map((finding) => ({ about: hopOf(finding.path), ...withAbout(finding) })),
    unscanned: report.unscanned.filter(isOwn),
    visit: visited && (visit as UrlEvidence["visit"]),
    bodies: body ? [{ path: bodyPath, file: fileEvidenceOf(body, false) }] : [],
  };
}

const withoutUser = (url: string): string => url.replace(/^(\w+:\/\/)[^/?#]*@/, "$1");
