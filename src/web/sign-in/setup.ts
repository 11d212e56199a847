import { allow } from "../../http/access.ts";
import {
  checkSetupLink,
  completeSetup,
  recommendedSetup,
  type SetupAnswers,
} from "../../services/accounts/first-admin.ts";
import { admit } from "../../services/accounts/login.ts";
import { canSendMail } from "../../services/mail/outbox.ts";
import { fields, type Pages, param, submitForm } from "../pages.ts";
import { render, type Show, template } from "../render.ts";
import { enter } from "./entrance.ts";

interface SetupPage {
  recommended: Required<SetupAnswers>;
  sendsMail: boolean;
}

const SETUP = template<SetupPage>("account/setup");

export const setupPages: Pages = (app, context) => {
  const show: Show = async (reply, state) => {
    await checkSetupLink(context, param(reply.request, "secret"));
    return render(context, reply, SETUP, {
      recommended: recommendedSetup(context),
      sendsMail: canSendMail(context),
      ...state,
    });
  };

  app.get("/setup/:secret", allow("anyone"), (_request, reply) => show(reply));
  app.post("/setup/:secret", allow("anyone"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        const account = fields(request, "userEmail", "username", "password", "name", "desc");
        const answers = fields(request, "signUp", "passwordMinLength", "orgDomains");
        const user = await completeSetup(context, request.caller, param(request, "secret"), account, answers);
        return enter(context, reply, await admit(context, request.caller, user), "You are this site's administrator.");
      },
      (failed) => show(reply, failed),
    ),
  );
};
