import { allow } from "../../http/access.ts";
import {
  addDestination,
  CHAT_NAMES,
  type DestinationView,
  getDestination,
  listDestinations,
  removeDestination,
  testDestination,
} from "../../services/admin/destinations.ts";
import { ALERT_EVENTS, type AlertEvent } from "../../settings/background.ts";
import { asking } from "../confirm.ts";
import { type Look, lookOf } from "../look.ts";
import { field, fields, goTo, type Pages, queryText } from "../pages.ts";
import { render, type Show, template } from "../render.ts";
import { type AdminFrame, adminFrame, section } from "./section.ts";

const PATH = "/admin/alerts";

const EVENT_WORDS: Record<AlertEvent, string> = {
  "verdict.detected": "A first detection",
  "verdict.worsened": "A verdict that got worse",
  "review.requested": "A request for review, or a reported mail",
  "decision.made": "An analyst's decision",
  "decision.withdrawn": "A withdrawn decision",
  "hunt.matched": "A live hunt's match",
  "watch.matched": "A watched indicator",
};

interface AlertsPage extends AdminFrame {
  destinations: (DestinationView & { service: string; look: Look })[];
  services: [value: string, words: string][];
  events: { name: AlertEvent; label: string }[];
  webhook?: { host: string; events: string[] };
  hasPublicUrl: boolean;
}

const ALERTS = template<AlertsPage>("admin/alerts");

function stateOf({ problem, lastSentAt }: DestinationView): Look {
  if (problem) return lookOf("suspicious", "Failing");
  return lastSentAt ? lookOf("undetected", "Works") : lookOf("note", "Not tried");
}

export const alertPages: Pages = (app, context) => {
  const { webhookUrl, webhookEvents, publicUrl } = context.settings;
  const show: Show = async (reply, state) => {
    const destinations = await listDestinations(context, reply.request.caller);
    return render(context, reply, ALERTS, {
      ...adminFrame(PATH),
      destinations: destinations.map((each) => ({ ...each, service: CHAT_NAMES[each.kind], look: stateOf(each) })),
      services: Object.entries(CHAT_NAMES),
      events: ALERT_EVENTS.map((name) => ({ name, label: EVENT_WORDS[name] })),
      webhook: webhookUrl ? { host: new URL(webhookUrl).host, events: webhookEvents } : undefined,
      hasPublicUrl: publicUrl !== undefined,
      values: Object.fromEntries(ALERT_EVENTS.map((name) => [name, "on"])),
      ...state,
    });
  };
  const form = section(app, PATH, show);

  form("add", async (request, reply) => {
    const events = ALERT_EVENTS.filter((name) => field(request, name));
    await addDestination(context, request.caller, { ...fields(request, "kind", "url", "name"), events });
    return goTo(context, reply, PATH, "The destination was added. Send it a test.");
  });

  form("test", async (request, reply) => {
    const { problem } = await testDestination(context, request.caller, field(request, "id"));
    return goTo(context, reply, PATH, problem ? `The test failed: ${problem}.` : "The test message was accepted.");
  });

  app.get(
    `${PATH}/remove`,
    allow("admin"),
    asking(context, async (request) => {
      const { id, name } = await getDestination(context, request.caller, queryText(request, "id"));
      const consequences = ["The channel gets no more alerts, and its address is forgotten."];
      return {
        title: "Remove this destination?",
        about: name,
        consequences,
        button: "Remove",
        back: PATH,
        fields: { id },
      };
    }),
  );

  form("remove", async (request, reply) => {
    await removeDestination(context, request.caller, field(request, "id"));
    return goTo(context, reply, PATH, "The destination was removed.");
  });
};
