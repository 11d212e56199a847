import { Refusal } from "../../refusal.ts";

/** Offsets into the query's text; `end` is exclusive. */
export interface Span {
  start: number;
  end: number;
}

/** A query that cannot be run: where, and why. */
export class QueryError extends Refusal {
  readonly reason: string;
  readonly span: Span;

  constructor(reason: string, { start, end }: Span) {
    super(400, `At character ${start + 1}: ${reason}`);
    this.reason = reason;
    this.span = { start, end };
  }
}
