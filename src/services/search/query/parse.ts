// query = any; any = all { "OR" all }; all = one { ["AND"] one }; one = "NOT" one | "(" any ")" | term
import { plural } from "../../../format.ts";
import { QueryError } from "./error.ts";
import { type Term, type Token, tokenise } from "./tokens.ts";

const MAX_LENGTH = 8000;
const MAX_TERMS = 50;
const MAX_DEPTH = 16;

export type Query = Term | { kind: "all" | "any"; parts: Query[] } | { kind: "not"; part: Query };

export function parseQuery(text: string, modifiers: ReadonlySet<string>): Query {
  if (text.length > MAX_LENGTH) {
    const reason = `A search can be at most ${plural(MAX_LENGTH, "character")} long.`;
    throw new QueryError(reason, { start: MAX_LENGTH, end: text.length });
  }
  return new Parser(tokenise(text, modifiers)).whole();
}

class Parser {
  readonly #tokens: Iterator<Token, undefined>;
  #next: Token | undefined;
  #last: Token | undefined;
  #terms = 0;

  constructor(tokens: Iterator<Token, undefined>) {
    this.#tokens = tokens;
    this.#advance();
  }

  whole(): Query {
    const query = this.#any(0);
    if (this.#next) throw new QueryError("This bracket closes nothing.", this.#next);
    return query;
  }

  #advance(): void {
    this.#last = this.#next;
    this.#next = this.#tokens.next().value;
  }

  #take(kind: Token["kind"]): boolean {
    if (this.#next?.kind !== kind) return false;
    this.#advance();
    return true;
  }

  #any(depth: number): Query {
    const parts: [Query, ...Query[]] = [this.#all(depth)];
    while (this.#take("OR")) parts.push(this.#all(depth));
    return parts.length > 1 ? { kind: "any", parts } : parts[0];
  }

  #all(depth: number): Query {
    const parts: [Query, ...Query[]] = [this.#one(depth)];
    while (this.#take("AND") || (this.#next && this.#next.kind !== "OR" && this.#next.kind !== ")")) {
      parts.push(this.#one(depth));
    }
    return parts.length > 1 ? { kind: "all", parts } : parts[0];
  }

  #one(depth: number): Query {
    const token = this.#next;
    if (token?.kind === "term") {
      if (++this.#terms > MAX_TERMS) throw new QueryError(`A search can have at most ${MAX_TERMS} terms.`, token);
      this.#advance();
      return token;
    }
    if (token?.kind !== "NOT" && token?.kind !== "(") throw this.#missingTerm();
    if (depth === MAX_DEPTH) throw new QueryError(`Brackets and NOT can nest at most ${MAX_DEPTH} deep.`, token);
    this.#advance();
    if (token.kind === "NOT") return { kind: "not", part: this.#one(depth + 1) };
    const inner = this.#any(depth + 1);
    if (!this.#take(")")) throw new QueryError("This bracket is never closed.", token);
    return inner;
  }

  #missingTerm(): QueryError {
    const [last, next] = [this.#last, this.#next];
    if (last && last.kind !== "(") return new QueryError(`${last.kind} needs a term after it.`, last);
    if (next && next.kind !== ")") return new QueryError(`${next.kind} needs a term before it.`, next);
    if (last && next) return new QueryError("These brackets are empty.", { start: last.start, end: next.end });
    if (last) return new QueryError("This bracket is never closed.", last);
    return new QueryError(next ? "This bracket closes nothing." : "The search is empty.", next ?? { start: 0, end: 0 });
  }
}

export function termsOf(query: Query): Term[] {
  if (query.kind === "term") return [query];
  return query.kind === "not" ? termsOf(query.part) : query.parts.flatMap(termsOf);
}
