// The rule files that `crowdsourced_yara_results` point to.
import { hash } from "node:crypto";
import { notFound } from "../../../services/refusal.ts";
import { ruleFileText } from "../../../services/rule-files.ts";
import { type Route, route } from "./call.ts";
import { objectOf } from "./envelopes.ts";

const WITHHELD = "// This server does not give out the text of these rules.\n";

/** It holds the name, so that it still answers for a report whose rule file has since been removed. */
export const rulesetIdOf = (name: string): string =>
  `${hash("sha256", name).slice(0, 10)}-${Buffer.from(name).toString("base64url")}`;

export const yaraRulesetRoutes: Route[] = [
  route("GET", "/yara_rulesets/:id", async (call) => {
    const name = Buffer.from(call.id.slice(11), "base64url").toString();
    if (rulesetIdOf(name) !== call.id) throw notFound("There is no such rule set.");
    const rules = await ruleFileText(call.context, call.member, name);
    return { data: objectOf(call, "yara_ruleset", call.id, { name, rules: rules ?? WITHHELD }) };
  }),
];
