// Domains and addresses have no cards, so a query finds them by what members said of them.
import { hostsWithComment, hostsWithTag } from "../community/search.ts";
import type { Context } from "../context.ts";
import type { Member } from "../visibility.ts";
import { HASHTAG } from "./compile.ts";
import { type Host, readHost } from "./criteria.ts";
import { type Query, termsOf } from "./query/parse.ts";
import type { Term } from "./query/tokens.ts";
import { addressOf } from "./terms.ts";
import { foldText } from "./text.ts";

const MAX_HOSTS = 100;

function namesFor(context: Context, member: Member, { modifier, value }: Term): Promise<string[]> | undefined {
  if (modifier === "comment") return hostsWithComment(context, member, value);
  const isTag = modifier === "tag" || (modifier === "" && HASHTAG.test(value));
  return isTag ? hostsWithTag(context, member, value) : undefined;
}

function fitsName({ modifier, value }: Term, name: string): boolean {
  if (modifier === "") return name.includes(foldText(value));
  const host = modifier === "domain" || modifier === "ip" ? readHost(value) : undefined;
  return host !== undefined && (name === host.name || name.endsWith(`.${host.name}`));
}

/** The most recently discussed of those that match. */
export async function discussedHosts(context: Context, member: Member, query: Query): Promise<Host[]> {
  const discussed = new Map<Term, Set<string>>();
  for (const term of termsOf(query)) {
    const names = await namesFor(context, member, term);
    if (names) discussed.set(term, new Set(names));
  }
  function matches(part: Query, name: string): boolean {
    if (part.kind === "term") return discussed.get(part)?.has(name) ?? fitsName(part, name);
    if (part.kind === "not") return !matches(part.part, name);
    return part.parts[part.kind === "all" ? "every" : "some"]((each) => matches(each, name));
  }
  return [...new Set([...discussed.values()].flatMap((names) => [...names]))]
    .filter((name) => matches(query, name))
    .slice(0, MAX_HOSTS)
    .map((name) => ({ kind: addressOf(name) ? "address" : "domain", name }));
}
