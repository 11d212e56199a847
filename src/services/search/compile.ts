import type { Context } from "../context.ts";
import { readHash } from "../digest.ts";
import { visibleFileEntries } from "../files/find.ts";
import type { Member } from "../visibility.ts";
import {
  asUrl,
  bareHost,
  byHash,
  byHost,
  byLink,
  byName,
  byUrlText,
  type Criteria,
  combine,
  either,
  holding,
  importing,
  onlyFiles,
} from "./criteria.ts";
import { byCorrespondent } from "./mail.ts";
import { every, not, some } from "./matcher.ts";
import { MODIFIERS } from "./modifiers.ts";
import { parseQuery, type Query } from "./query/parse.ts";
import type { Term } from "./query/tokens.ts";

const MODIFIER_NAMES = new Set(Object.keys(MODIFIERS));
/** Its brackets and quotes are its own. */
const LONE_URL = /^h(tt|xx)ps?:\/\/\S+$/i;
export const HASHTAG = /^#[^\s#]+$/;
const MAIL_ADDRESS = /^[^\s@/:]+@[^\s@/:]+\.[^\s@/:]+$/;

/** Throws a QueryError for a query that cannot be run. */
export function readQuery(text: string): Query {
  return LONE_URL.test(text) ? asOneTerm(text) : parseQuery(text, MODIFIER_NAMES);
}

export const asOneTerm = (value: string): Term => ({ kind: "term", modifier: "", value, start: 0, end: value.length });

export async function compile(context: Context, member: Member, query: Query): Promise<Criteria> {
  if (query.kind === "term") {
    return MODIFIERS[query.modifier]?.(query, context, member) ?? bareText(context, member, query.value);
  }
  if (query.kind === "not") {
    const { file, url } = await compile(context, member, query.part);
    return { file: not(file), url: not(url) };
  }
  const parts: Criteria[] = [];
  for (const part of query.parts) parts.push(await compile(context, member, part));
  return combine(query.kind === "all" ? every : some, parts);
}

/** Text with no modifier is taken for everything that it could be: `invoice.zip` is a name and a domain. */
async function bareText(context: Context, member: Member, text: string): Promise<Criteria> {
  const hash = readHash(text);
  if (hash) {
    // Inner files have no SHA-512 on record, but one that was also submitted on its own does.
    const [same] = hash.kind === "sha512" ? await visibleFileEntries(context, member, text) : [];
    const imports = await importing(context, hash.kind === "md5" ? [hash.hex] : []);
    return either(byHash(hash), await holding(context, [same?.sha256 ?? hash.hex]), imports, byName(text));
  }
  if (HASHTAG.test(text)) {
    return either(await compile(context, member, { ...asOneTerm(text.slice(1)), modifier: "tag" }), byName(text));
  }
  if (MAIL_ADDRESS.test(text)) {
    const mail = onlyFiles(some([byCorrespondent("from", text), byCorrespondent("to", text)]));
    return either(mail, byName(text, false), byUrlText(text));
  }
  const host = bareHost(text);
  if (host) return either(byHost(host), byName(text), byUrlText(text));
  const parsed = asUrl(text);
  return parsed ? either(byLink(parsed.url), byName(text, false)) : either(byName(text), byUrlText(text));
}
