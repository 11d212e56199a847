import Type from "typebox";
import { CONFINEMENTS } from "../../analysis/confinement/index.ts";
import { auditedActions, readAuditLog } from "../../services/admin/audit-log.ts";
import { dashboard } from "../../services/admin/dashboard.ts";
import { HEALTH_STATES } from "../../services/admin/health.ts";
import { changePolicy, SIGN_UP_MODES } from "../../services/admin/policy.ts";
import { LANES } from "../../services/admin/queue.ts";
import { readPolicy } from "../../services/policy.ts";
import { adminMailRoutes } from "./admin-mail.ts";
import { adminUserRoutes, TypedSize } from "./admin-users.ts";
import { route } from "./route.ts";
import { nullable, optionalText, pageOf, paging, Time, texts } from "./schemas.ts";

const count = Type.Integer();

const Dashboard = Type.Object({
  days: Type.Array(
    Type.Object({
      date: Type.String({ format: "date" }),
      files: count,
      urls: count,
      malicious: count,
      suspicious: count,
      incomplete: count,
      undetected: count,
    }),
    { description: "Each day's new entries (UTC), by their latest verdict" },
  ),
  queue: Type.Array(Type.Object({ lane: Type.Enum(LANES), waiting: count, running: count, oldestWaitSeconds: count })),
  storage: Type.Object({
    store: Type.Enum(["sqlite", "mongodb"]),
    census: nullable(
      Type.Object({ fileEntries: count, urlEntries: count, distinctFiles: count, bytes: count, countedAt: Time }),
    ),
    disk: nullable(Type.Object({ free: count, total: count })),
  }),
  engines: Type.Array(Type.Object({ name: Type.String(), state: Type.Enum(HEALTH_STATES), detail: Type.String() })),
  confinement: Type.Enum(CONFINEMENTS, { description: "Of analysis in the process that answers" }),
});

const policy = {
  signUp: Type.Enum(SIGN_UP_MODES),
  signUpDomains: texts,
  verifyAddresses: Type.Boolean({ description: "Whoever signs up must open a mailed link first" }),
  passwordMinLength: Type.Integer({ description: "PASSWORD_MIN_LENGTH holds where it is higher" }),
  requireSecondFactor: Type.Boolean({ description: "Of analysts and administrators who log in with a password" }),
  quota: Type.Integer({ description: "Bytes that each account may store; 0 is no limit" }),
  retentionDays: Type.Integer({ description: "Days after its last submission that an entry is deleted; 0 keeps it" }),
  auditDays: Type.Integer({ description: "Days after which an audit event is deleted" }),
};
const Policy = Type.Object(policy, { title: "Policy" });

const AuditEvent = Type.Object({
  id: Type.Integer(),
  at: Time,
  action: Type.String(),
  userId: Type.String({ description: "Who did it; empty for a stranger or the server" }),
  address: Type.String(),
  subject: Type.String(),
});

export const adminRoutes = {
  getDashboard: route({
    method: "GET",
    path: "/admin/dashboard",
    access: "admin",
    summary: "Submissions and verdicts by day, the queue, storage and each engine's health",
    query: Type.Object({ days: Type.Optional(Type.Integer({ description: "30 by default" })) }),
    response: Dashboard,
    handle: ({ context, caller, query }) => dashboard(context, caller, query.days),
  }),

  ...adminUserRoutes,
  ...adminMailRoutes,

  getPolicy: route({
    method: "GET",
    path: "/admin/policy",
    access: "admin",
    summary: "Sign-up, passwords, the default quota and retention",
    response: Policy,
    handle: ({ context }) => readPolicy(context),
  }),

  changePolicy: route({
    method: "PATCH",
    path: "/admin/policy",
    access: "admin",
    summary: "Change the policy; what is left out stays",
    body: Type.Partial(Type.Object({ ...policy, quota: TypedSize })),
    response: Policy,
    handle: ({ context, caller, body }) => changePolicy(context, caller, body),
  }),

  listAuditEvents: route({
    method: "GET",
    path: "/admin/audit",
    access: "admin",
    summary: "The audit log, newest first; `user` is an e-mail address",
    query: Type.Object({ ...paging, user: optionalText, action: optionalText }),
    response: pageOf(AuditEvent),
    handle: ({ context, caller, query }) => readAuditLog(context, caller, query),
  }),

  listAuditActions: route({
    method: "GET",
    path: "/admin/audit/actions",
    access: "admin",
    summary: "The actions that the audit log holds",
    response: Type.Object({ items: texts }),
    handle: async ({ context, caller }) => ({ items: await auditedActions(context, caller) }),
  }),
};
