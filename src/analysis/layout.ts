// What a document shows, whatever its format. Readers build it, engines weigh its text, and previews are rebuilt from it.

export const ELEMENT_KINDS = [
  "run",
  "block",
  "paragraph",
  "heading",
  "list",
  "numbered",
  "item",
  "quote",
  "preformatted",
  "table",
  "row",
  "cell",
  "label",
  "break",
  "rule",
  "picture",
  "control",
  "shape",
] as const;

export interface Element {
  kind: (typeof ELEMENT_KINDS)[number];
  children: Content[];
  /** CSS declarations. A preview keeps only those on its list. */
  style?: Record<string, string | undefined>;
  /** The document keeps it from its reader. */
  isHidden?: boolean;
  /** Where a click on it leads. */
  link?: string;
  /** For a picture: its name among the layout's `pictures`, or its address. The children describe it. */
  source?: string;
  columns?: number;
  rows?: number;
}

export type Content = string | Element;

export interface Section {
  kind: "page" | "sheet" | "slide" | "text";
  title?: string;
  isHidden?: boolean;
  content: Element;
}

export interface Layout {
  /** What stands above it, such as a mail's sender and subject. */
  fields?: [label: string, value: string][];
  sections: Section[];
  /** Undefined for a picture that the file does not hold. */
  pictureNamed?(source: string): Buffer | undefined;
  /** There is more than was read. */
  isCut?: boolean;
}

/** For the cells of a table whose own borders are not read. */
export const RULED = { border: "1px solid #ccc", padding: "3px 8px" };

export function element(kind: Element["kind"], children: Content[] = [], more: Partial<Element> = {}): Element {
  return { ...more, kind, children };
}

const INLINE = new Set(["run", "picture", "control"]);

/** As a person reads it: a line for each block or row, and a tab between cells. */
export function textOf({ fields = [], sections }: Pick<Layout, "fields" | "sections">): string {
  const pieces = fields.map(([label, value]) => `${label}: ${value}\n`);
  const visit = (content: Content): void => {
    if (typeof content === "string") return void pieces.push(content);
    const { kind, isHidden, children } = content;
    if (isHidden || kind === "label" || kind === "picture") return;
    const isBlock = !INLINE.has(kind) && kind !== "cell";
    if (isBlock && !/[\n\t]$/.test(pieces.at(-1) ?? "\n")) pieces.push("\n");
    for (const child of children) visit(child);
    if (kind === "cell" && pieces.at(-1) === "\n") pieces.pop();
    if (kind === "cell") pieces.push("\t");
    else if (isBlock && pieces.at(-1) !== "\n") pieces.push("\n");
  };
  for (const { content, isHidden } of sections) if (!isHidden) visit(content);
  const lines = pieces.join("").split("\n");
  return lines
    .map((line) => line.trimEnd())
    .join("\n")
    .replace(/\n{3,}/g, "\n\n")
    .trim();
}
