import { allow } from "../../http/access.ts";
import { admit } from "../../services/accounts/login.ts";
import { openResetLink, requestReset, resetPassword } from "../../services/admin/password-reset.ts";
import { canSendMail } from "../../services/mail/outbox.ts";
import { shortestPassword } from "../../services/policy.ts";
import { field, goTo, type Pages, param, submitForm } from "../pages.ts";
import { render, type Show, template } from "../render.ts";
import { enter } from "./entrance.ts";

const FORGOT = template<{ sendsMail: boolean }>("account/forgot");
const RESET = template<{ userEmail: string; passwordMinLength: number; endsKeys: boolean }>("account/reset");

export const passwordResetPages: Pages = (app, context) => {
  const showForgot: Show = (reply, state) =>
    render(context, reply, FORGOT, { sendsMail: canSendMail(context), ...state });

  app.get("/forgot", allow("anyone"), (_request, reply) => showForgot(reply));
  app.post("/forgot", allow("anyone"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        await requestReset(context, request.caller, field(request, "userEmail"));
        return goTo(
          context,
          reply,
          "/login",
          "If that address has an account, a link is on its way. It works for an hour.",
        );
      },
      (failed) => showForgot(reply, failed),
    ),
  );

  const showReset: Show = async (reply, state) => {
    const { user, provesAddress } = await openResetLink(context, param(reply.request, "secret"));
    const passwordMinLength = await shortestPassword(context);
    return render(context, reply, RESET, { userEmail: user._id, passwordMinLength, endsKeys: provesAddress, ...state });
  };

  app.get("/reset/:secret", allow("anyone"), (_request, reply) => showReset(reply));
  app.post("/reset/:secret", allow("anyone"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        const user = await resetPassword(context, request.caller, param(request, "secret"), field(request, "password"));
        const admission = await admit(context, request.caller, user);
        const notice = "token" in admission ? "Your password is set, and you are logged in." : "Your password is set.";
        return enter(context, reply, admission, notice);
      },
      (failed) => showReset(reply, failed),
    ),
  );
};
