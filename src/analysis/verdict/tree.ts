import { type FileTree, joinPath } from "../report.ts";

/** A file of a submission, under the number by which findings and gaps refer to it. */
export interface Node {
  number: number;
  /** Both are empty for the submitted file. */
  name: string;
  path: string;
  file: FileTree;
  parent: Node | undefined;
  children: Node[];
}

/** The submitted file and all inside it, each before its contents. A node's number is its index. */
export function nodesOf(root: FileTree): [Node, ...Node[]] {
  const nodes: Node[] = [];
  function add(file: FileTree, name: string, parent: Node | undefined): Node {
    const path = joinPath(parent?.path ?? "", name);
    const node: Node = { number: nodes.length, name, path, file, parent, children: [] };
    nodes.push(node);
    node.children = file.children.map((child) => add(child, child.name, node));
    return node;
  }
  add(root, "", undefined);
  return nodes as [Node, ...Node[]];
}

/** The node and each one around it, from the inside out. */
export function* outwardFrom(start: Node | undefined): Generator<Node> {
  for (let node = start; node; node = node.parent) yield node;
}
