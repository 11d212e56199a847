// Hunting rule sets are our live hunts.
import Type from "typebox";
import {
  createLiveHunt,
  deleteLiveHunt,
  editLiveHunt,
  getLiveHunt,
  type LiveHuntView,
  listLiveHunts,
} from "../../../services/hunts/live.ts";
import { badInput } from "../../../services/refusal.ts";
import { epochSeconds } from "../wire.ts";
import { actionRoute, type Call, jsonRoute, type Route, route } from "./call.ts";
import { byUser } from "./community.ts";
import { COLLECTIONS, collection, everyItem, mapPage, objectBody, objectOf, type VtObject } from "./envelopes.ts";

const PATH = `/${COLLECTIONS.hunting_ruleset}`;

const settings = {
  name: Type.Optional(Type.String()),
  enabled: Type.Optional(Type.Boolean()),
  match_object_type: Type.Optional(Type.Enum(["file"])),
};
const NewRuleset = objectBody({ ...settings, rules: Type.String() });
const RulesetChange = objectBody({ ...settings, rules: Type.Optional(Type.String()) });

function rulesetObject(call: Call, hunt: LiveHuntView): VtObject {
  const { id, name, rules, enabled, ruleNames, problem } = hunt;
  const attributes = {
    name,
    rules,
    enabled,
    match_object_type: "file",
    number_of_rules: ruleNames.length,
    rule_names: ruleNames,
    creation_date: epochSeconds(hunt.createdAt),
    modification_date: epochSeconds(hunt.updatedAt),
    lazaret: { problem, incomplete: hunt.incomplete },
  };
  const relationships = { owner: byUser(call.member.user.username), editors: { data: [] } };
  return { ...objectOf(call, "hunting_ruleset", String(id), attributes), relationships };
}

function readFilter(filter = ""): (hunt: LiveHuntView) => boolean {
  const tests = (filter.toLowerCase().match(/(?:[^\s"]|"[^"]*")+/g) ?? []).map((term) => {
    const [, field, value = ""] = /^(name|enabled(?=:(?:true|false)$)):(.*)$/s.exec(term.replaceAll('"', "")) ?? [];
    if (!field) throw badInput("filter takes name:TEXT, enabled:true and enabled:false.");
    return (hunt: LiveHuntView) =>
      field === "name" ? hunt.name.toLowerCase().includes(value) : String(hunt.enabled) === value;
  });
  return (hunt) => tests.every((test) => test(hunt));
}

export const rulesetRoutes: Route[] = [
  route("GET", PATH, (call) => {
    const isWanted = readFilter(call.query.filter);
    return collection(call, (page) =>
      mapPage(listLiveHunts(call.context, call.member, page), (hunt) =>
        isWanted(hunt) ? rulesetObject(call, hunt) : [],
      ),
    );
  }),

  jsonRoute("POST", PATH, NewRuleset, async (call, { data }) => ({
    data: rulesetObject(call, await createLiveHunt(call.context, call.member, data.attributes)),
  })),

  actionRoute("DELETE", PATH, async ({ context, member, request }) => {
    // Node reads a header's bytes as Latin-1, and clients write UTF-8.
    const confirmation = Buffer.from(String(request.headers["x-confirm-delete"] ?? ""), "latin1").toString();
    if (confirmation !== member.user.username)
      throw badInput("To delete every rule set, send your username in the x-confirm-delete header.");
    for await (const { id } of everyItem((page) => listLiveHunts(context, member, page))) {
      await deleteLiveHunt(context, member, id);
    }
  }),

  route("GET", `${PATH}/:id`, async (call) => ({
    data: rulesetObject(call, await getLiveHunt(call.context, call.member, call.id)),
  })),

  jsonRoute("PATCH", `${PATH}/:id`, RulesetChange, async (call, { data: { attributes } }) => {
    if (Object.keys(attributes).length > 0 && !["name", "rules", "enabled"].some((name) => name in attributes))
      throw badInput("Only a rule set's name, rules and enabled can be changed: it has no limit and sends no mail.");
    return { data: rulesetObject(call, await editLiveHunt(call.context, call.member, call.id, attributes)) };
  }),

  actionRoute("DELETE", `${PATH}/:id`, ({ context, member, id }) => deleteLiveHunt(context, member, id)),
];
