import { constants } from "node:buffer";
import { formatBytes } from "../format.ts";
import { messageOf } from "../log.ts";
import type { UnscannedCause } from "./report.ts";

/** Why a part could not be examined. Its message is a sentence for the report. */
export class Problem extends Error {
  readonly kind: UnscannedCause;

  constructor(kind: UnscannedCause, message: string) {
    super(message);
    this.kind = kind;
  }
}

export class Locked extends Problem {
  constructor(message = "It is locked, and its password is needed to look inside.") {
    super("locked", message);
  }
}

/** An unpacker would have had to produce more than `context.maxBytes()`. The pipeline names the limit. */
export class TooLarge extends Problem {
  constructor() {
    super("limit", "It is too large to unpack.");
  }
}

export class TooLongForText extends Problem {
  constructor() {
    super("limit", `It is too long to be read as text: the most is ${formatBytes(constants.MAX_STRING_LENGTH)}.`);
  }
}

export function asProblem(error: unknown, reader: string): Problem {
  if (error instanceof Problem) return error;
  if ((error as NodeJS.ErrnoException | undefined)?.code === "ERR_BUFFER_TOO_LARGE") return new TooLarge();
  if ((error as NodeJS.ErrnoException | undefined)?.code === "ERR_STRING_TOO_LONG") return new TooLongForText();
  return new Problem("unreadable", `The ${reader} reader could not read it to its end: ${messageOf(error)}`);
}
