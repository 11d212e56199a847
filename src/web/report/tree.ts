// The tree of a file's inner files, for views/file/tree.eta.
import type { InnerFile } from "../../analysis/report.ts";
import { clipName } from "../../format.ts";

export interface Tree {
  branches: { file: InnerFile; name: string; href: string; inside?: Tree }[];
  leftOut: number;
}

export const LONGEST_NAME = 200;

export const weightOf = (file: InnerFile): number => file.securityLevel * 2 + (file.verdict === "incomplete" ? 1 : 0);

export function countInnerFiles(files: InnerFile[]): number {
  return files.reduce((sum, file) => sum + 1 + countInnerFiles(file.children), 0);
}

/**
 * The worst come first, so that a tree cut to `rows` still leads to the culprit.
 * A file's link is `hrefStart` followed by its position.
 */
export function treeOf(files: InnerFile[], hrefStart: string, rows = Number.POSITIVE_INFINITY): Tree {
  let rowsLeft = rows;
  function grow(siblings: InnerFile[], start: string): Tree {
    const branches: Tree["branches"] = [];
    for (const [index, file] of [...siblings.entries()].sort(([, a], [, b]) => weightOf(b) - weightOf(a))) {
      if (rowsLeft <= 0 && (branches.length > 0 || file.verdict === "undetected")) break;
      rowsLeft--;
      const href = `${start}${index}`;
      branches.push({
        file,
        name: clipName(file.name, LONGEST_NAME),
        href,
        inside: file.children.length > 0 ? grow(file.children, `${href}.`) : undefined,
      });
    }
    return { branches, leftOut: siblings.length - branches.length };
  }
  return grow(files, hrefStart);
}
