// Hunting notifications are the results of our live hunts: one for each file and rule set.
import { listLiveHunts } from "../../../services/hunts/live.ts";
import { deleteLiveResult, getLiveResult, listResults, type ResultView } from "../../../services/hunts/results.ts";
import type { Page, PageRequest } from "../../../services/listing.ts";
import { epochSeconds } from "../wire.ts";
import { actionRoute, type Call, type Route, route } from "./call.ts";
import { COLLECTIONS, collection, everyItem, type Item, mapPage, objectOf } from "./envelopes.ts";
import { rowItem } from "./subjects.ts";

const PATH = `/${COLLECTIONS.hunting_notification}`;

interface Notification extends ResultView {
  rulesetName: string;
  /** What `filter` and `tag` select by: the rule set's name, the rules' names and the file's SHA-256. */
  tags: string[];
}

async function describer({ context, member }: Call): Promise<(result: ResultView) => Notification> {
  const names = new Map<number, string>();
  for await (const { id, name } of everyItem((page) => listLiveHunts(context, member, page))) names.set(id, name);
  return (result) => {
    const rulesetName = names.get(result.huntId) ?? "";
    const tags = [rulesetName, ...result.hits.map(({ rule }) => rule), result.file.sha256];
    return { ...result, rulesetName, tags: [...new Set(tags.map((tag) => tag.toLowerCase()))] };
  };
}

async function tagged(call: Call, typed?: string): Promise<(request: PageRequest) => Promise<Page<Notification>>> {
  const describe = await describer(call);
  const tag = typed?.trim().toLowerCase().replace(/^tag:/, "").replaceAll('"', "");
  return async (request) => {
    const { items, cursor } = await listResults(call.context, call.member, { live: true }, request);
    return { items: items.map(describe).filter(({ tags }) => tag === undefined || tags.includes(tag)), cursor };
  };
}

/** Says which rule found a file. Where several did, VirusTotal's field has room for the first. */
export function matchOf({ hits }: ResultView): object {
  const rules = [...new Set(hits.map(({ rule }) => rule))];
  return { rule_name: rules[0], rule_names: rules, match_in_subfile: hits.every(({ path }) => path !== "") };
}

function notificationObject(call: Call, notification: Notification): Item {
  const { id, at, tags, file, huntId, rulesetName } = notification;
  const attributes = { date: epochSeconds(at), tags, ruleset_name: rulesetName, ...matchOf(notification) };
  const relationships = {
    file: { data: { type: "file", id: file.sha256 } },
    hunting_ruleset: { data: { type: "hunting_ruleset", id: String(huntId) } },
  };
  return { ...objectOf(call, "hunting_notification", id, attributes), relationships };
}

function notifiedFile(call: Call, notification: Notification): Item {
  const { id, at, tags, file, huntId, rulesetName } = notification;
  return rowItem(call, file, {
    notification_id: id,
    notification_date: epochSeconds(at),
    notification_tags: tags,
    ruleset_id: String(huntId),
    ruleset_name: rulesetName,
    ...matchOf(notification),
  });
}

function listRoute(path: string, toItem: (call: Call, notification: Notification) => Item): Route {
  return route("GET", path, async (call) => {
    const list = await tagged(call, call.query.filter || undefined);
    return collection(call, (page) => mapPage(list(page), (notification) => toItem(call, notification)));
  });
}

export const notificationRoutes: Route[] = [
  listRoute(PATH, notificationObject),
  listRoute("/intelligence/hunting_notification_files", notifiedFile),

  actionRoute("DELETE", PATH, async (call) => {
    for await (const { id } of everyItem(await tagged(call, call.query.tag))) {
      await deleteLiveResult(call.context, call.member, id);
    }
  }),

  route("GET", `${PATH}/:id`, async (call) => {
    const describe = await describer(call);
    return { data: notificationObject(call, describe(await getLiveResult(call.context, call.member, call.id))) };
  }),

  actionRoute("DELETE", `${PATH}/:id`, ({ context, member, id }) => deleteLiveResult(context, member, id)),
];
