import Type from "typebox";
import { outgoingMailStatus, testOutgoingMail } from "../../services/admin/outgoing-mail.ts";
import { mailboxStatus, testMailbox } from "../../services/mailbox/status.ts";
import { route } from "./route.ts";
import { nullable, Time } from "./schemas.ts";

const connectionHistory = {
  works: nullable(Type.Boolean({ description: "Whether the last attempt worked" })),
  lastSuccessAt: nullable(Time),
  lastError: nullable(Type.Object({ at: Time, message: Type.String() })),
};

const OutgoingMail = Type.Object(
  {
    server: nullable(Type.String({ description: "Host and port; null while outgoing mail is off" })),
    from: nullable(Type.String()),
    ...connectionHistory,
    waiting: Type.Integer(),
    undelivered: Type.Array(Type.Object({ to: Type.String(), queuedAt: Time, error: Type.String() })),
  },
  { title: "OutgoingMail" },
);

const Mailbox = Type.Object(
  {
    server: nullable(Type.String({ description: "Host and port; null while no mailbox is read" })),
    user: nullable(Type.String()),
    unanswered: nullable(Type.String({ description: "Why no reporter gets an answer, if that is so" })),
    ...connectionHistory,
  },
  { title: "Mailbox" },
);

export const adminMailRoutes = {
  getMailbox: route({
    method: "GET",
    path: "/admin/mail/mailbox",
    access: "admin",
    summary: "The IMAP server that reported mail is taken from, and its last error",
    response: Mailbox,
    handle: ({ context, caller }) => mailboxStatus(context, caller),
  }),

  testMailbox: route({
    method: "POST",
    path: "/admin/mail/mailbox/test",
    access: "admin",
    summary: "Connect to the IMAP server now; `works` tells the outcome",
    response: Mailbox,
    handle: ({ context, caller }) => testMailbox(context, caller),
  }),

  getOutgoingMail: route({
    method: "GET",
    path: "/admin/mail/outgoing",
    access: "admin",
    summary: "The SMTP server, its last error, and mail that is waiting or was given up",
    response: OutgoingMail,
    handle: ({ context, caller }) => outgoingMailStatus(context, caller),
  }),

  testOutgoingMail: route({
    method: "POST",
    path: "/admin/mail/outgoing/test",
    access: "admin",
    summary: "Connect to the SMTP server now; `works` tells the outcome",
    body: Type.Object({ send: Type.Optional(Type.Boolean({ description: "Also send yourself a mail" })) }),
    response: OutgoingMail,
    handle: ({ context, caller, body }) => testOutgoingMail(context, caller, body.send),
  }),
};
