import Type from "typebox";
import {
  addAllowance,
  listOverrides,
  removeAllowance,
  switchOffRule,
  switchOnRule,
} from "../../services/admin/overrides.ts";
import { deleteRule, listRules, RULE_BODY_LIMIT, saveRule } from "../../services/admin/rules.ts";
import { route } from "./route.ts";
import { done, Message, optionalText, Time } from "./schemas.ts";

const text = Type.String();
const NameParams = Type.Object({ name: text });

const Overrides = Type.Object({
  items: Type.Array(
    Type.Object({
      kind: Type.Enum(["hash", "domain", "url", "rule"]),
      value: text,
      reason: text,
      by: text,
      createdAt: Time,
    }),
  ),
});

export const ruleRoutes = {
  listSavedRules: route({
    method: "GET",
    path: "/admin/rules",
    access: "admin",
    summary: "The YARA rules that administrators saved",
    response: Type.Object({ items: Type.Array(Type.Object({ name: text, source: text, by: text, savedAt: Time })) }),
    handle: async ({ context, caller }) => ({ items: await listRules(context, caller) }),
  }),

  saveRule: route({
    method: "PUT",
    path: "/admin/rules/:name",
    access: "admin",
    summary: "Add or replace YARA rules under a name; a compile error is a 400 that gives its line",
    params: NameParams,
    body: Type.Object({ source: text }),
    bodyLimit: RULE_BODY_LIMIT,
    response: Message,
    async handle({ context, caller, params, body }) {
      await saveRule(context, caller, params.name, body.source);
      return done("The rule was saved.");
    },
  }),

  deleteRule: route({
    method: "DELETE",
    path: "/admin/rules/:name",
    access: "admin",
    summary: "Delete saved rules",
    params: NameParams,
    response: Message,
    async handle({ context, caller, params }) {
      await deleteRule(context, caller, params.name);
      return done("The rule was deleted.");
    },
  }),

  listSwitchedOffRules: route({
    method: "GET",
    path: "/admin/switched-off",
    access: "admin",
    summary: "Rules that are switched off",
    response: Overrides,
    handle: async ({ context, caller }) => ({ items: await listOverrides(context, caller, "rules") }),
  }),

  switchOffRule: route({
    method: "PUT",
    path: "/admin/switched-off/:name",
    access: "admin",
    summary: "Switch off any finding or YARA rule, by the name that reports show",
    params: NameParams,
    body: Type.Object({ reason: optionalText }),
    response: Message,
    async handle({ context, caller, params, body }) {
      await switchOffRule(context, caller, params.name, body.reason);
      return done("The rule is switched off.");
    },
  }),

  switchOnRule: route({
    method: "DELETE",
    path: "/admin/switched-off/:name",
    access: "admin",
    summary: "Switch a rule on again",
    params: NameParams,
    response: Message,
    async handle({ context, caller, params }) {
      await switchOnRule(context, caller, params.name);
      return done("The rule is switched on.");
    },
  }),

  listAllowed: route({
    method: "GET",
    path: "/admin/allowed",
    access: "admin",
    summary: "Hashes, domains and pages that are allowed",
    response: Overrides,
    handle: async ({ context, caller }) => ({ items: await listOverrides(context, caller, "allowed") }),
  }),

  addAllowance: route({
    method: "POST",
    path: "/admin/allowed",
    access: "admin",
    summary: "Allow a hash, a domain with its subdomains, or one URL with a path; reports show the reason",
    body: Type.Object({ value: text, reason: text }),
    response: Message,
    async handle({ context, caller, body }) {
      await addAllowance(context, caller, body.value, body.reason);
      return done("It is allowed.");
    },
  }),

  removeAllowance: route({
    method: "DELETE",
    path: "/admin/allowed/:value",
    access: "admin",
    summary: "Stop allowing a hash, a domain or a URL",
    params: Type.Object({ value: text }),
    response: Message,
    async handle({ context, caller, params }) {
      await removeAllowance(context, caller, params.value);
      return done("It is no longer allowed.");
    },
  }),
};
