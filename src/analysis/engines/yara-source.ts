// The outline of a YARA source, as "Writing rules" in the YARA-X documentation describes the language.

export interface DeclaredRule {
  name: string;
  isPrivate: boolean;
  /** Offset of its first keyword. */
  start: number;
}

// YARA divides with a backslash, so a slash always opens a comment or a regular expression.
const LITERAL = /\/\*[\s\S]*?(?:\*\/|$)|\/\/.*|"""[\s\S]*?"""|"(?:\\.|[^"\\\n])*"|\/(?:\\.|[^/\\\n])+\//g;

/** The same offsets and lines, with comments, strings and regular expressions blanked. Quotes stay. */
function outline(source: string): string {
  return source.replace(LITERAL, (literal) =>
    literal.startsWith('"') ? `"${blank(literal.slice(1, -1))}"` : blank(literal),
  );
}

export function blank(text: string): string {
  return text.replace(/[^\n]+/g, (line) => " ".repeat(line.length));
}

export function declaredRules(source: string): DeclaredRule[] {
  const heads = outline(source).matchAll(/(?<![\w$#@!.])((?:(?:private|global)\s+){0,2})rule\s+([A-Za-z_]\w*)/g);
  return Array.from(heads, ({ 1: modifiers = "", 2: name = "", index }) => ({
    name,
    isPrivate: modifiers.includes("private"),
    start: index,
  }));
}

export function includeStatements(source: string): { path: string; start: number; end: number }[] {
  if (!source.includes("include")) return [];
  return Array.from(outline(source).matchAll(/\b(include\s*")( *)"/g), ({ 0: all, 1: head = "", index }) => ({
    path: source.slice(index + head.length, index + all.length - 1),
    start: index,
    end: index + all.length,
  }));
}
