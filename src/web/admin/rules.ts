import type { RuleError } from "../../analysis/engines/yara-runtime.ts";
import { plural } from "../../format.ts";
import { allow } from "../../http/access.ts";
import { refuse } from "../../http/errors.ts";
import { BrokenRule } from "../../services/admin/intel.ts";
import {
  doubtAboutSwitchingOff,
  listOverrides,
  type Override,
  switchOffRule,
  switchOnRule,
} from "../../services/admin/overrides.ts";
import {
  addRule,
  deleteRule,
  listRules,
  RULE_BODY_LIMIT,
  requireRule,
  type SavedRule,
  saveRule,
} from "../../services/admin/rules.ts";
import { asking } from "../confirm.ts";
import { helpers } from "../helpers.ts";
import { field, fields, goTo, type Pages, queryText } from "../pages.ts";
import { type PageState, render, type Show, template } from "../render.ts";
import { type Doubted, unconfirmed } from "./doubt.ts";
import { type AdminFrame, adminFrame, section } from "./section.ts";

const PATH = "/admin/rules";

type QuotedError = RuleError & Record<"before" | "culprit" | "after", string>;

interface RulesPage extends AdminFrame, Doubted {
  rules: (SavedRule & { lines: number })[];
  switchedOff: Override[];
}

interface EditorPage extends AdminFrame {
  /** A new rule has an empty name. */
  rule: Pick<SavedRule, "name" | "source">;
  ruleErrors?: QuotedError[];
}

const RULES = template<RulesPage>("admin/rules");
const EDITOR = template<EditorPage>("admin/rule");

const EXAMPLE = `rule Internal_Marker {
  meta:
    description = "What a match means, in plain words."
    score = 75
  strings:
    $marker = "text to look for"
  condition:
    $marker
}
`;

const CONTEXT_LENGTH = 120;

/** An error with its line of the source, split around the word that it points at. */
function quote(source: string, error: RuleError): QuotedError {
  const characters = [...(source.split(/\r\n?|\n/)[error.line - 1] ?? "")];
  const at = Math.max(error.column - 1, 0);
  const rest = characters.slice(at, at + CONTEXT_LENGTH).join("");
  const culprit = /^.?\w*/u.exec(rest)?.[0] ?? "";
  const before = characters.slice(0, at).slice(-CONTEXT_LENGTH).join("");
  return { ...error, before, culprit, after: rest.slice(culprit.length) };
}

export const rulePages: Pages = (app, context) => {
  const show: Show<PageState & Doubted> = async (reply, data) => {
    const { request } = reply;
    const rules = await listRules(context, request.caller);
    return render(context, reply, RULES, {
      ...adminFrame(PATH),
      rules: rules.map((rule) => ({ ...rule, lines: rule.source.trimEnd().split("\n").length })),
      switchedOff: await listOverrides(context, request.caller, "rules"),
      values: { ruleName: queryText(request, "ruleName") },
      ...data,
    });
  };
  const form = section(app, PATH, show);

  form("switch-off", async (request, reply) => {
    const name = field(request, "ruleName");
    const doubted = unconfirmed(request, name, await doubtAboutSwitchingOff(context, name));
    if (doubted) return show(reply, doubted);
    await switchOffRule(context, request.caller, name, field(request, "reason"));
    return goTo(context, reply, PATH, "The rule is switched off. Reports and lists follow within seconds.");
  });

  form("switch-on", async (request, reply) => {
    await switchOnRule(context, request.caller, field(request, "value"));
    return goTo(context, reply, PATH, "The rule is switched on.");
  });

  app.get(
    `${PATH}/delete`,
    allow("admin"),
    asking(context, async (request) => {
      const { name, source } = await requireRule(context, request.caller, queryText(request, "name"));
      return {
        title: "Delete this rule?",
        about: name,
        consequences: [
          `Its source (${plural(source.trimEnd().split("\n").length, "line")}) goes for good: no copy is kept.`,
          "New scans will no longer find what it finds.",
        ],
        button: "Delete the rule",
        back: helpers.link(`${PATH}/editor`, { name }),
        fields: { name },
      };
    }),
  );

  form("delete", async (request, reply) => {
    await deleteRule(context, request.caller, field(request, "name"));
    return goTo(context, reply, PATH, "The rule was deleted.");
  });

  // The name travels in the query, where a slash or a dot is harmless.
  const showEditor: Show<PageState & Pick<EditorPage, "ruleErrors">> = async (reply, data) => {
    const name = queryText(reply.request, "name");
    const rule = name && !data ? await requireRule(context, reply.request.caller, name) : { name, source: EXAMPLE };
    return render(context, reply, EDITOR, { ...adminFrame(PATH), rule, ...data });
  };

  const editorForm = section(app, `${PATH}/editor`, showEditor, RULE_BODY_LIMIT);

  editorForm("save", async (request, reply) => {
    const values = fields(request, "name", "source");
    const edited = queryText(request, "name");
    try {
      await (edited ? saveRule : addRule)(context, request.caller, edited || values.name, values.source);
    } catch (error) {
      if (!(error instanceof BrokenRule)) throw error;
      refuse(reply, error);
      return showEditor(reply, { values, ruleErrors: error.errors.map((each) => quote(values.source, each)) });
    }
    return goTo(context, reply, PATH, "The rule was saved, and new scans use it.");
  });
};
