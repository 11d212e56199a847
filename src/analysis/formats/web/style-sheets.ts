// As much of CSS as it takes to hide text in a mail: declarations, and rules that name one element by tag, class or id.

export type Declarations = Map<string, string>;
type Attributes = Record<string, string | undefined>;

interface Rule {
  tag: string;
  /** Classes and ids, each with its dot or hash. */
  marks: string[];
  declarations: Declarations;
  /** Specificity, then order. */
  rank: number;
}

const SIMPLE_SELECTOR = /^([a-z][a-z\d]*)?((?:[.#][\w-]+)*)$/i;

function readDeclarations(style: string): Declarations {
  const declarations: Declarations = new Map();
  for (const item of withoutComments(style).toLowerCase().split(";")) {
    const colon = item.indexOf(":");
    if (colon > 0)
      declarations.set(
        item.slice(0, colon).trim(),
        item
          .slice(colon + 1)
          .replace(/! ?important/, "")
          .trim(),
      );
  }
  return declarations;
}

const withoutComments = (css: string): string => css.replace(/\/\*[\s\S]*?(?:\*\/|$)|<!--|-->/g, "");

export class StyleSheets {
  readonly #rules = new Map<string, Rule[]>();
  /** By tag, classes and id, since a page has many elements alike. */
  readonly #known = new Map<string, Declarations>();
  #count = 0;

  /** Takes the style elements from anywhere in the page, since a rule also holds for what came before it. */
  constructor(html: string) {
    for (const [, css = ""] of html.matchAll(/<style\b[^<>]*>([\s\S]*?)(?:<\/style|$)/gi)) this.#read(css);
  }

  /** What holds for an element, its own `style` included. */
  declarationsFor(tag: string, { class: classes = "", id, style }: Attributes): Declarations | undefined {
    if (this.#rules.size === 0) return style ? readDeclarations(style) : undefined;
    const marks = [...classes.split(/\s+/).map((name) => `.${name}`), `#${id}`];
    const key = `${tag} ${marks.join(" ")}`;
    const fromRules = this.#known.get(key) ?? this.#applyRules(tag, new Set(marks));
    this.#known.set(key, fromRules);
    return new Map([...fromRules, ...readDeclarations(style ?? "")]);
  }

  #applyRules(tag: string, marks: Set<string>): Declarations {
    const rules = [tag, ...marks]
      .flatMap((key) => this.#rules.get(key) ?? [])
      .filter((rule) => (!rule.tag || rule.tag === tag) && rule.marks.every((mark) => marks.has(mark)))
      .sort((a, b) => a.rank - b.rank);
    return new Map(rules.flatMap((rule) => [...rule.declarations]));
  }

  /** Rules inside `@media` and the like hold only on some screens, and are left out. */
  #read(sheet: string): void {
    const css = withoutComments(sheet);
    let depth = 0;
    let from = 0;
    let selectors = "";
    for (const { 0: brace, index } of css.matchAll(/[{}]/g)) {
      if (brace === "{" && depth++ === 0) selectors = css.slice(from, index).split(";").at(-1) ?? "";
      if (brace === "}" && depth > 0 && --depth === 0) this.#add(selectors, css.slice(from, index));
      from = index + 1;
    }
  }

  #add(selectors: string, block: string): void {
    if (selectors.includes("@")) return;
    const declarations = readDeclarations(block);
    for (const selector of selectors.split(",")) {
      const [, name = "", rest = ""] = SIMPLE_SELECTOR.exec(selector.trim()) ?? [];
      const tag = name.toLowerCase();
      const marks = rest.match(/[.#][\w-]+/g) ?? [];
      const key = marks[0] ?? tag;
      if (!key) continue;
      const rules = this.#rules.get(key) ?? [];
      const specificity = (tag ? 1 : 0) + marks.length * 10 + (rest.includes("#") ? 100 : 0);
      rules.push({ tag, marks, declarations, rank: specificity * 1e9 + this.#count++ });
      this.#rules.set(key, rules);
    }
  }
}
