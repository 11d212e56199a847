import Type from "typebox";
import { DECIDED_VERDICTS } from "../../analysis/verdict/decision.ts";
import { mailPreference, setMailPreference } from "../../services/notifications/by-mail.ts";
import {
  deleteNotification,
  listNotifications,
  markAllRead,
  markNotification,
} from "../../services/notifications/notifications.ts";
import { route } from "./route.ts";
import { done, FileRow, IdParams, Message, pageOf, paging, Time, texts, UrlRow, Verdict } from "./schemas.ts";

const common = {
  id: Type.String(),
  at: Time,
  read: Type.Boolean(),
  subject: Type.Optional(Type.Union([FileRow, UrlRow])),
  huntId: Type.Optional(Type.Integer()),
  watchId: Type.Optional(Type.String()),
};
const change = { before: Verdict, verdict: Verdict, securityLevel: Type.Integer(), findings: texts };
const decided = { decision: Type.Enum(DECIDED_VERDICTS), reason: Type.String(), withdrawn: Type.Boolean() };

const Notification = Type.Union(
  [
    Type.Object({ ...common, kind: Type.Literal("verdict"), ...change }),
    Type.Object({ ...common, kind: Type.Literal("decision"), ...decided }),
    Type.Object({ ...common, kind: Type.Literal("match"), huntName: Type.String(), rules: texts }),
    Type.Object({
      ...common,
      kind: Type.Literal("sighting"),
      watchName: Type.String(),
      indicators: texts,
      count: Type.Integer(),
    }),
    Type.Object({ ...common, kind: Type.Literal("paused"), huntName: Type.String(), problem: Type.String() }),
  ],
  { title: "Notification" },
);

const MailPreference = Type.Object({
  available: Type.Boolean({ description: "Whether this installation sends mail" }),
  enabled: Type.Boolean(),
});

export const notificationRoutes = {
  listNotifications: route({
    method: "GET",
    path: "/notifications",
    access: "member",
    summary: "Verdicts that got worse, analysts' decisions and news of your live hunts, newest first",
    query: Type.Object({ ...paging, unread: Type.Optional(Type.Boolean()) }),
    response: pageOf(Notification),
    handle: ({ context, caller, query }) => listNotifications(context, caller, query),
  }),

  getMailPreference: route({
    method: "GET",
    path: "/notifications/by-mail",
    access: "member",
    summary: "Whether you get your notifications by mail too",
    response: MailPreference,
    handle: ({ context, caller }) => mailPreference(context, caller),
  }),

  setMailPreference: route({
    method: "PUT",
    path: "/notifications/by-mail",
    access: "member",
    summary: "Get your notifications by mail too, or stop",
    body: Type.Object({ enabled: Type.Boolean() }),
    response: MailPreference,
    handle: ({ context, caller, body }) => setMailPreference(context, caller, body.enabled),
  }),

  markNotificationsRead: route({
    method: "POST",
    path: "/notifications/read",
    access: "member",
    summary: "Mark all your notifications as read",
    body: Type.Object({ through: Type.Optional(Type.String({ description: "The id of the newest one to mark" })) }),
    response: Message,
    async handle({ context, caller, body }) {
      await markAllRead(context, caller, body.through);
      return done("The notifications were marked as read.");
    },
  }),

  markNotification: route({
    method: "PATCH",
    path: "/notifications/:id",
    access: "member",
    summary: "Mark a notification as read or unread",
    params: IdParams,
    body: Type.Object({ read: Type.Boolean() }),
    response: Message,
    async handle({ context, caller, params, body }) {
      await markNotification(context, caller, params.id, body.read);
      return done(`The notification was marked as ${body.read ? "read" : "unread"}.`);
    },
  }),

  deleteNotification: route({
    method: "DELETE",
    path: "/notifications/:id",
    access: "member",
    summary: "Delete a notification",
    params: IdParams,
    response: Message,
    async handle({ context, caller, params }) {
      await deleteNotification(context, caller, params.id);
      return done("The notification was deleted.");
    },
  }),
};
