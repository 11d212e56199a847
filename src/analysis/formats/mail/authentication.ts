// Authentication-Results: RFC 8601, also as Microsoft 365 writes it, without a server's name. ARC: RFC 8617.
// No signature is checked here. A sender can write such a field too, so only the receiving side's is believed.
import { ownerOf } from "../../lures/knowledge.ts";
import type { Authenticity } from "../../lures/letter.ts";
import type { Delivery } from "./delivery.ts";
import type { Header } from "./message.ts";

interface Result {
  method: string;
  result: string;
  /** The domain that it is about. */
  domain?: string;
}

interface Field {
  server?: string;
  /** Its place in an ARC chain. */
  instance?: number;
  results: Result[];
}

const DOMAIN_PROPERTY = /\b(?:header\.(?:from|d|i)|smtp\.mailfrom) ?= ?(?:\S*@)?([\w.-]+)/;

function withoutComments(value: string): string {
  let depth = 0;
  return value.replace(/"(?:[^"\\]|\\.)*"|[()]|[^()"]+/g, (piece) => {
    if (piece === "(") depth++;
    const isKept = depth === 0 && !piece.startsWith('"');
    if (piece === ")" && depth > 0) depth--;
    return isKept ? piece : "";
  });
}

function readField(value: string): Field {
  const field: Field = { results: [] };
  for (const clause of withoutComments(value.toLowerCase()).split(/;|\s(?=(?:spf|dkim|dmarc|arc|compauth)=)/)) {
    const [, method, result] = /^\s*([\w-]+)(?:\/\d+)?\s*=\s*(\w+)/.exec(clause) ?? [];
    if (method === "i") field.instance = Number(result);
    else if (method && result) field.results.push({ method, result, domain: DOMAIN_PROPERTY.exec(clause)?.[1] });
    else if (field.results.length === 0) field.server ??= /\S+/.exec(clause)?.[0];
  }
  return field;
}

/** Microsoft writes its results above its Received field. Google and most others write them just below theirs. */
function receiversFields(headers: Header[], name: string, { entry, receivers }: Delivery): Field[] {
  const next = headers.findIndex((header, index) => index > entry && header.name === "received");
  const fields = headers
    .slice(0, next < 0 ? undefined : next)
    .flatMap((header, index) => (header.name === name ? [{ ...readField(header.value), index }] : []));
  const above = fields.filter(({ index }) => index < entry);
  // Separate filters on one server each write a field of their own.
  if (above.length > 0) return above.filter(({ server }, at) => at === 0 || (server && server === above[0]?.server));
  return fields.slice(0, 1).filter(({ server }) => server && receivers.has(ownerOf(server)));
}

export function readAuthenticity(headers: Header[], delivery: Delivery, domain: string, isList: boolean): Authenticity {
  const fields = receiversFields(headers, "authentication-results", delivery);
  const results = fields.flatMap((field) => field.results);
  const isAligned = (result: Result) => result.domain !== undefined && ownerOf(result.domain) === ownerOf(domain);
  const resultsOf = (method: string) => results.filter((result) => result.method === method);
  const [dmarc] = resultsOf("dmarc");
  const [spf] = resultsOf("spf");
  const signatures = resultsOf("dkim");
  const dkim = signatures.find((each) => each.result === "pass" && isAligned(each)) ?? signatures[0];
  const sealed = receiversFields(headers, "arc-authentication-results", delivery)[0]?.results ?? [];
  const arc = [...results, ...sealed].find(({ method }) => method === "arc");

  function outcome(): Authenticity["outcome"] {
    // Mail that never left a Microsoft 365 tenant has no SPF result, and "none" for the rest.
    if (!spf && [dmarc, dkim].every((each) => !each || each.result === "none")) return "unknown";
    const isFailure = dmarc?.result === "fail";
    if (dmarc && /^(?:bestguess)?pass$/.test(dmarc.result) && (!dmarc.domain || isAligned(dmarc))) return "passed";
    if (!isFailure && [spf, dkim].some((each) => each?.result === "pass" && isAligned(each))) return "passed";
    if (isList || (arc?.result === "pass" && passedAtFirst(headers)) || (!isFailure && isRedirected(headers)))
      return "relayed";
    return isFailure || (spf?.result === "fail" && isAligned(spf)) ? "failed" : "unconfirmed";
  }

  if (fields.length === 0) return { outcome: "unknown" };
  const checks = { spf: spf?.result, dkim: dkim?.result, dmarc: dmarc?.result, arc: arc?.result };
  return { outcome: outcome(), ...checks, checkedBy: fields[0]?.server };
}

/** Whether a server in the ARC chain saw the mail pass, before it was changed on its way. */
function passedAtFirst(headers: Header[]): boolean {
  return headers
    .filter(({ name }) => name === "arc-authentication-results")
    .flatMap(({ value }) => readField(value).results)
    .some(({ method, result }) => method === "dmarc" && result === "pass");
}

function isRedirected(headers: Header[]): boolean {
  return headers.some(
    ({ name, value }) =>
      /^(?:x-forwarded-(?:for|to)|resent-from)$/.test(name) ||
      (name === "return-path" && /\bsrs[01][=+-]/i.test(value)),
  );
}
