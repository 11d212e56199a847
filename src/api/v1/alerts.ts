import Type from "typebox";
import {
  addDestination,
  listDestinations,
  removeDestination,
  testDestination,
} from "../../services/admin/destinations.ts";
import { ALERT_EVENTS } from "../../settings/background.ts";
import { CHAT_KINDS } from "../../store/records/destinations.ts";
import { route } from "./route.ts";
import { done, IdParams, Message, nullable, optionalText, Time, texts } from "./schemas.ts";

const Destination = Type.Object(
  {
    id: Type.String(),
    kind: Type.Enum(CHAT_KINDS),
    name: Type.String(),
    host: Type.String({ description: "The rest of the address is a secret, and is never given back" }),
    events: texts,
    lastSentAt: nullable(Time),
    problem: nullable(Type.String({ description: "Why the last attempt failed" })),
  },
  { title: "Destination" },
);

export const alertRoutes = {
  listDestinations: route({
    method: "GET",
    path: "/admin/destinations",
    access: "admin",
    summary: "The chat channels that get alerts",
    response: Type.Object({ items: Type.Array(Destination) }),
    handle: async ({ context, caller }) => ({ items: await listDestinations(context, caller) }),
  }),

  addDestination: route({
    method: "POST",
    path: "/admin/destinations",
    access: "admin",
    summary: "Send alerts to a channel of Slack, Teams or Mattermost",
    body: Type.Object({
      kind: Type.Enum(CHAT_KINDS),
      url: Type.String({ description: "The channel's incoming webhook" }),
      name: optionalText,
      events: Type.Optional(Type.Array(Type.Enum(ALERT_EVENTS), { description: "All, if left out" })),
    }),
    response: Destination,
    handle: ({ context, caller, body }) => addDestination(context, caller, body),
  }),

  testDestination: route({
    method: "POST",
    path: "/admin/destinations/:id/test",
    access: "admin",
    summary: "Post a test message now; `problem` tells the outcome",
    params: IdParams,
    response: Destination,
    handle: ({ context, caller, params }) => testDestination(context, caller, params.id),
  }),

  removeDestination: route({
    method: "DELETE",
    path: "/admin/destinations/:id",
    access: "admin",
    summary: "Stop sending alerts to a channel",
    params: IdParams,
    response: Message,
    async handle({ context, caller, params }) {
      await removeDestination(context, caller, params.id);
      return done("The destination was removed.");
    },
  }),
};
