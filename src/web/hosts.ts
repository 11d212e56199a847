// The page of a domain or an IP address.
import { allow } from "../http/access.ts";
import { type HostStanding, hostRelation, hostStanding } from "../services/search/hosts.ts";
import { helpers } from "./helpers.ts";
import { memberOf, type Pages, param } from "./pages.ts";
import { hostPath, RELATED_SHOWN, type RelatedList, startOf } from "./related.ts";
import { render, template } from "./render.ts";
import { type Digest, digestOf } from "./report/digest.ts";

interface Standing {
  headline: string;
  advice: string;
}

interface HostPage extends Standing {
  host: HostStanding;
  base: string;
  /** The search for all that touches this host. */
  query: string;
  related: RelatedList[];
  digest?: Digest;
}

const HOST = template<HostPage>("search/host");

function standingOf({ kind, allowed, verdict, findings, checked }: HostStanding): Standing {
  if (allowed !== undefined)
    return { headline: "Allowed", advice: `An administrator allowed this ${kind}: ${allowed}` };
  if (verdict)
    return {
      headline: helpers.verdictWord(verdict),
      advice: `This ${kind} is on a list. Do not open links that lead to it.`,
    };
  if (findings.length > 0)
    return {
      headline: "Noted by a list",
      advice: `A list has a note on this ${kind}. Each URL has a verdict of its own.`,
    };
  if (checked) return { headline: "On no list", advice: `That is no verdict on the ${kind}: each URL has its own.` };
  const kinds = kind === "domain" ? "domains" : "addresses";
  return { headline: "Not checked", advice: `No list of ${kinds} is loaded. Each URL has a verdict of its own.` };
}

function queryFor({ kind, name }: HostStanding): string {
  return `${kind === "domain" ? "domain" : "ip"}:"${name.replace(/["\\]/g, "\\$&")}"`;
}

export const hostPages: Pages = (app, context) => {
  for (const [path, kind] of [
    ["/domains/:name", "domain"],
    ["/addresses/:name", "address"],
  ] as const) {
    app.get(path, allow("member"), async (request, reply) => {
      const member = memberOf(request);
      const typed = param(request, "name");
      const host = hostStanding(context, kind, typed);
      const query = queryFor(host);
      const urls: RelatedList = {
        title: "URLs",
        icon: "url",
        ...startOf(await hostRelation(context, member, kind, typed, "url", RELATED_SHOWN), `${query} entity:url`),
        emptyText: `Submitted URLs on this ${host.kind}, or that lead through it, will be listed here.`,
      };
      const files: RelatedList = {
        title: "Files that mention it",
        icon: "file",
        ...startOf(await hostRelation(context, member, kind, typed, "file", RELATED_SHOWN), `${query} entity:file`),
        emptyText: `Files that name this ${host.kind}, in themselves or in an inner file, will be listed here.`,
      };
      return render(context, reply, HOST, {
        ...standingOf(host),
        host,
        base: hostPath(host),
        query,
        related: [urls, files],
        digest: await digestOf(context, member, { kind, id: host.name }),
      });
    });
  }
};
