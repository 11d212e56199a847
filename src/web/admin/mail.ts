import { type OutgoingMailStatus, outgoingMailStatus, testOutgoingMail } from "../../services/admin/outgoing-mail.ts";
import type { ConnectionHistory } from "../../services/mail/connections.ts";
import { type MailboxStatus, mailboxStatus, testMailbox } from "../../services/mailbox/status.ts";
import { type Look, lookOf } from "../look.ts";
import { field, goTo, memberOf, type Pages } from "../pages.ts";
import { render, template } from "../render.ts";
import { type AdminFrame, adminFrame, section } from "./section.ts";

interface MailPage extends AdminFrame {
  outgoing: OutgoingMailStatus & { look: Look };
  mailbox: MailboxStatus & { look: Look };
}

const MAIL = template<MailPage>("admin/mail");

function connectionLook(isSet: boolean, { works }: ConnectionHistory): Look {
  if (!isSet) return lookOf("note", "Off");
  if (works === null) return lookOf("note", "Not tried yet");
  return works ? lookOf("undetected", "Working") : lookOf("malicious", "Failing");
}

export const mailPages: Pages = (app, context) => {
  const form = section(app, "/admin/mail", async (reply, state) => {
    const status = await outgoingMailStatus(context, reply.request.caller);
    const outgoing = { ...status, look: connectionLook(status.server !== null, status) };
    const incoming = await mailboxStatus(context, reply.request.caller);
    const mailbox = { ...incoming, look: connectionLook(incoming.server !== null, incoming) };
    return render(context, reply, MAIL, { ...adminFrame("/admin/mail"), outgoing, mailbox, ...state });
  });

  form("mailbox/test", async (request, reply) => {
    const { works } = await testMailbox(context, request.caller);
    return goTo(
      context,
      reply,
      "/admin/mail",
      works ? "The connection works." : "The test failed. The reason is under Last error.",
    );
  });

  form("outgoing/test", async (request, reply) => {
    const send = field(request, "send") !== "";
    const { works } = await testOutgoingMail(context, request.caller, send);
    const success = send ? `The server took a mail for ${memberOf(request).user._id}.` : "The connection works.";
    return goTo(context, reply, "/admin/mail", works ? success : "The test failed. The reason is under Last error.");
  });
};
