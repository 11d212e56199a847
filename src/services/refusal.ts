/** A request that cannot be served, with the HTTP status for it and a sentence that names the cause. */
export class Refusal extends Error {
  readonly status: number;
  /** Seconds after which the same request may succeed. */
  readonly retryAfter: number | undefined;

  constructor(status: number, message: string, retryAfter?: number) {
    super(message);
    this.status = status;
    this.retryAfter = retryAfter;
  }
}

export const badInput = (message: string): Refusal => new Refusal(400, message);
export const notSignedIn = (message: string): Refusal => new Refusal(401, message);
export const forbidden = (message: string): Refusal => new Refusal(403, message);
export const notFound = (message: string): Refusal => new Refusal(404, message);
export const conflict = (message: string): Refusal => new Refusal(409, message);
export const tooLarge = (message: string): Refusal => new Refusal(413, message);
export const tooMany = (message: string, retryAfter: number): Refusal => new Refusal(429, message, retryAfter);

/** Text as it is stored: without surrounding spaces, with one kind of line end, and within `maxLength`. */
export function cleanText(label: string, typed: string | null | undefined, maxLength: number): string {
  const text = (typed ?? "").replace(/\r\n?/g, "\n").trim();
  if (text.length > maxLength) throw badInput(`${label} is longer than ${maxLength} characters.`);
  if (text.includes("\0")) throw badInput(`${label} holds a NUL character.`);
  return text;
}

export function requiredText(label: string, typed: string | null | undefined, maxLength: number): string {
  const text = cleanText(label, typed, maxLength);
  if (!text) throw badInput(`${label} is empty.`);
  return text;
}
