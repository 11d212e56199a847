import { allow } from "../../http/access.ts";
import { signUp } from "../../services/accounts/accounts.ts";
import { admit } from "../../services/accounts/login.ts";
import { readPolicy, shortestPassword } from "../../services/policy.ts";
import { fields, goTo, type Pages, submitForm } from "../pages.ts";
import { render, type Show, template } from "../render.ts";
import { enter, nextOf } from "./entrance.ts";

interface SignUpPage {
  next: string;
  /** Why there is no form. */
  closed: string | undefined;
  addressHint: string;
  passwordMinLength: number;
}

const SIGN_UP = template<SignUpPage>("account/signup");

export const signUpPages: Pages = (app, context) => {
  const show: Show = async (reply, state) => {
    const policy = await readPolicy(context);
    const { passwordLogin, oidcName } = context.settings;
    const closedByPolicy =
      policy.signUp === "closed" ? "Sign-up is closed. Ask an administrator for an account." : undefined;
    return render(context, reply, SIGN_UP, {
      next: nextOf(reply.request),
      closed: passwordLogin ? closedByPolicy : `There is no need to sign up. Log in with ${oidcName}.`,
      addressHint:
        policy.signUp === "domains" ? `At ${policy.signUpDomains.join(" or ")}.` : "Other members never see it.",
      passwordMinLength: await shortestPassword(context),
      ...state,
    });
  };

  app.get("/signup", allow("anyone"), (_request, reply) => show(reply));
  app.post("/signup", allow("anyone"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        const input = fields(request, "userEmail", "username", "password", "name", "desc");
        const user = await signUp(context, request.caller, input);
        if (user.awaitsVerification)
          return goTo(context, reply, "/login", "We mailed you a link. Open it to confirm your address.");
        return enter(context, reply, await admit(context, request.caller, user), "Your account is ready.");
      },
      (failed) => show(reply, failed),
    ),
  );
};
