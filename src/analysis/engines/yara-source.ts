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

/** Whether a rule tests a variable that comes from the file's name. A `meta` key of the same spelling does not count. */
export function readsNames(source: string): boolean {
  const variable = /(?<![\w$#@!.])(?:filename|filepath|extension)\b(?!\s*=[^=])/;
  return variable.test(source) && variable.test(outline(source));
}

export function includeStatements(source: string): { path: string; start: number; end: number }[] {
  if (!source.includes("include")) return [];
  return Array.from(outline(source).matchAll(/\b(include\s*")( *)"/g), ({ 0: all, 1: head = "", index }) => ({
    path: source.slice(index + head.length, index + all.length - 1),
    start: index,
    end: index + all.length,
  }));
}

/** Private-use characters stand for the byte of an escape sequence. */
const ESCAPED_BYTES = 0xe000;
const CONTROLS: Record<string, string> = { n: "\n", r: "\r", t: "\t", 0: "\0" };

/** Neither build gives back as text a meta string that has an escape sequence, so those are hidden from the compiler. */
export function hideMetaEscapes(source: string): string {
  if (!source.includes("\\")) return source;
  let hidden = "";
  let copied = 0;
  for (const { 0: section, index } of outline(source).matchAll(/\bmeta\s*:[^:]*/g)) {
    const strings = source.slice(index, index + section.length).replace(LITERAL, (literal) => {
      if (!literal.startsWith('"')) return literal;
      return literal.replace(/\\(?:x([\da-fA-F]{2})|([nrt0"\\]))/g, (_escape, hex?: string, sign = "") =>
        String.fromCharCode(ESCAPED_BYTES + (hex ? Number.parseInt(hex, 16) : (CONTROLS[sign] ?? sign).charCodeAt(0))),
      );
    });
    hidden += source.slice(copied, index) + strings;
    copied = index + section.length;
  }
  return hidden + source.slice(copied);
}

export function restoreMetaEscapes(value: string): string {
  return value.replace(/[\ue000-\ue0ff]+/g, (run) =>
    Buffer.from([...run].map((character) => character.charCodeAt(0) - ESCAPED_BYTES)).toString(),
  );
}
