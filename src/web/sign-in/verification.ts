import { allow } from "../../http/access.ts";
import { admit } from "../../services/accounts/login.ts";
import { openVerificationLink, verifyAddress } from "../../services/accounts/verification.ts";
import { field, type Pages, param, submitForm } from "../pages.ts";
import { render, type Show, template } from "../render.ts";
import { enter } from "./entrance.ts";

const VERIFY = template<{ userEmail: string }>("account/verify");

export const verificationPages: Pages = (app, context) => {
  const show: Show = async (reply, state) => {
    const user = await openVerificationLink(context, param(reply.request, "secret"));
    return render(context, reply, VERIFY, { userEmail: user._id, ...state });
  };

  app.get("/verify/:secret", allow("anyone"), (_request, reply) => show(reply));
  app.post("/verify/:secret", allow("anyone"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        const user = await verifyAddress(context, request.caller, param(request, "secret"), field(request, "password"));
        return enter(context, reply, await admit(context, request.caller, user), "Your address is confirmed.");
      },
      (failed) => show(reply, failed),
    ),
  );
};
