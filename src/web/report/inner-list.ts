// A file's inner files, for views/file/inner-list.eta: a tree while that fits on a page, else a list to filter and page.
import type { FastifyRequest } from "fastify";
import type { InnerFile } from "../../analysis/report.ts";
import { clipName, plural } from "../../format.ts";
import { badInput } from "../../services/refusal.ts";
import { foldText, wildcardTest } from "../../services/search/text.ts";
import { helpers } from "../helpers.ts";
import { queryText } from "../pages.ts";
import { LONGEST_NAME, type Tree, treeOf, weightOf } from "./tree.ts";

const ROWS_A_PAGE = 100;
/** Fewer than this are taken in at a glance. */
const WORTH_FILTERING = 15;

const CHOICES = [
  ["", "All"],
  ["flagged", "With findings"],
  ["incomplete", "Not fully examined"],
];

interface Placed {
  file: InnerFile;
  index: number;
  holder?: Placed;
}

interface Row {
  file: InnerFile;
  name: string;
  href: string;
  /** The inner files that hold it. */
  within: string;
}

export interface InnerList {
  /** The page's own path. */
  path: string;
  filter?: { q: string; only: string; choices: string[][] };
  tree?: Tree;
  rows: Row[];
  summary: string;
  previous?: string;
  next?: string;
}

function everyFile(files: InnerFile[], holder?: Placed, all: Placed[] = []): Placed[] {
  for (const [index, file] of files.entries()) {
    const placed = { file, index, holder };
    all.push(placed);
    everyFile(file.children, placed, all);
  }
  return all;
}

/** Text in a name, a pattern for one, a type, or a hash. */
function textTest(typed: string): (file: InnerFile) => boolean {
  const text = foldText(typed);
  if (text === "") return () => true;
  const fits = text.includes("*") ? wildcardTest(text) : (name: string) => name.includes(text);
  return ({ name, type, md5, sha1, sha256 }) => [type, md5, sha1, sha256].includes(text) || fits(foldText(name));
}

function isChosen({ verdict, securityLevel }: InnerFile, only: string): boolean {
  if (only === "flagged") return securityLevel > 0;
  return only !== "incomplete" || verdict === "incomplete";
}

const trailOf = (placed?: Placed): Placed[] => (placed ? [...trailOf(placed.holder), placed] : []);

function rowOf(placed: Placed, hrefStart: string): Row {
  const trail = trailOf(placed);
  const holders = trail.slice(0, -1).map(({ file }) => file.name);
  return {
    file: placed.file,
    name: clipName(placed.file.name, LONGEST_NAME),
    href: hrefStart + trail.map(({ index }) => index).join("."),
    within: clipName(holders.join(" › "), LONGEST_NAME),
  };
}

/** The worst come first, however deep they lie. A file's link is `hrefStart` followed by its position. */
export function innerListOf(request: FastifyRequest, files: InnerFile[], hrefStart: string): InnerList {
  const [q, only] = [queryText(request, "q").trim().slice(0, LONGEST_NAME), queryText(request, "only")];
  const asked = queryText(request, "page") || "1";
  if (!/^[1-9]\d{0,8}$/.test(asked)) throw badInput("page must be a whole number from 1 up.");
  const path = hrefStart.slice(0, -1);
  const all = everyFile(files);
  const isFiltered = q !== "" || only !== "";
  const filter = isFiltered || all.length >= WORTH_FILTERING ? { q, only, choices: CHOICES } : undefined;
  if (!isFiltered && all.length <= ROWS_A_PAGE)
    return { path, filter, tree: treeOf(files, hrefStart), rows: [], summary: plural(all.length, "file") };

  const fits = textTest(q);
  const matches = all.filter(({ file }) => isChosen(file, only) && fits(file));
  matches.sort((a, b) => weightOf(b.file) - weightOf(a.file));
  const lastPage = Math.max(1, Math.ceil(matches.length / ROWS_A_PAGE));
  const page = Math.min(Number(asked), lastPage);
  const start = (page - 1) * ROWS_A_PAGE;
  const rows = matches.slice(start, start + ROWS_A_PAGE).map((placed) => rowOf(placed, hrefStart));
  const range = lastPage > 1 ? `${helpers.number(start + 1)} to ${helpers.number(start + rows.length)} of ` : "";
  const linkTo = (other: number) => helpers.link(path, { q, only, page: other > 1 ? other : null });
  return {
    path,
    filter,
    rows,
    summary: range + plural(matches.length, isFiltered ? "matching file" : "file"),
    previous: page > 1 ? linkTo(page - 1) : undefined,
    next: page < lastPage ? linkTo(page + 1) : undefined,
  };
}
