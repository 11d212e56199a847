import { allow } from "../../http/access.ts";
import { setLoginCookie } from "../../http/session.ts";
import { startSession } from "../../services/accounts/login.ts";
import { openResetLink, resetPassword } from "../../services/admin/password-reset.ts";
import { field, goTo, type Pages, param, submitForm } from "../pages.ts";
import { render, type Show, template } from "../render.ts";

const PASSWORD_RESET = template<{ userEmail: string; passwordMinLength: number }>("admin/password-reset");

export const passwordResetPages: Pages = (app, context) => {
  const show: Show = async (reply, data) => {
    const { _id: userEmail } = await openResetLink(context, param(reply.request, "secret"));
    const { passwordMinLength } = context.settings;
    return render(context, reply, PASSWORD_RESET, { userEmail, passwordMinLength, ...data });
  };

  app.get("/reset/:secret", allow("anyone"), (_request, reply) => show(reply));

  app.post("/reset/:secret", allow("anyone"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        const user = await resetPassword(context, request.caller, param(request, "secret"), field(request, "password"));
        setLoginCookie(context, reply, await startSession(context, request.caller, user));
        return goTo(context, reply, "/", "Your password is set, and you are logged in.");
      },
      (failed) => show(reply, failed),
    ),
  );
};
