import type { FastifyReply, FastifyRequest } from "fastify";
import { allow } from "../http/access.ts";
import { baseUrl } from "../http/links.ts";
import { setLoginCookie } from "../http/session.ts";
import { changePassword, confirmPassword, editProfile } from "../services/accounts/accounts.ts";
import { foldEmail } from "../services/accounts/credentials.ts";
import { deleteAccount } from "../services/accounts/deletion.ts";
import { type ApiKey, createKey, listKeys, revokeKey } from "../services/accounts/keys.ts";
import { endLogin, endOtherLogins, type Login, listLogins } from "../services/accounts/logins.ts";
import { mayUsePassword } from "../services/accounts/passwords.ts";
import { type SecondFactorStatus, secondFactorOf } from "../services/accounts/second-factor.ts";
import { requestVerification } from "../services/accounts/verification.ts";
import { canSendMail } from "../services/mail/outbox.ts";
import { quotaOf, shortestPassword, storageUsedBy } from "../services/policy.ts";
import { badInput, notFound } from "../services/refusal.ts";
import type { Member } from "../services/visibility.ts";
import { asking } from "./confirm.ts";
import { once, shownReceipt } from "./once.ts";
import { field, fields, goTo, memberOf, type Pages, param, submitForm } from "./pages.ts";
import { type PageState, render, template } from "./render.ts";

interface FormOutcome {
  /** The form beside which the error belongs. */
  failedForm?: string;
}

interface AccountPage extends FormOutcome {
  keys: ApiKey[];
  newKey: string | undefined;
  logins: Login[];
  factor: SecondFactorStatus;
  /** It has one, and may log in with it. */
  hasPassword: boolean;
  /** What to call the sign-in provider; undefined without one. */
  provider: string | undefined;
  mayVerify: boolean;
  storageUsed: number;
  quota: number;
  passwordMinLength: number;
  baseUrl: string;
}

const ACCOUNT = template<AccountPage>("account/account");

export const accountPages: Pages = (app, context) => {
  const hasPassword = ({ user }: Member): boolean => user.password !== "" && mayUsePassword(context, user);

  async function show(reply: FastifyReply, state?: PageState & FormOutcome): Promise<FastifyReply> {
    const member = memberOf(reply.request);
    return render(context, reply, ACCOUNT, {
      keys: await listKeys(context, member),
      newKey: (await shownReceipt<{ key?: string }>(context, reply.request))?.key,
      logins: await listLogins(context, member, reply.request.token),
      factor: await secondFactorOf(context, member.user),
      hasPassword: hasPassword(member),
      provider: context.settings.oidcIssuer && context.settings.oidcName,
      mayVerify: canSendMail(context) && !member.user.isVerified,
      storageUsed: await storageUsedBy(context, member.user._id),
      quota: await quotaOf(context, member.user),
      passwordMinLength: await shortestPassword(context),
      baseUrl: baseUrl(context, reply.request),
      ...state,
    });
  }

  function form(
    name: string,
    action: (member: Member, request: FastifyRequest, reply: FastifyReply) => Promise<FastifyReply>,
  ): void {
    app.post(`/account/${name}`, allow("member"), (request, reply) =>
      submitForm(
        reply,
        () => action(memberOf(request), request, reply),
        (failed) => show(reply, { ...failed, failedForm: name }),
      ),
    );
  }

  app.get("/account", allow("member"), (_request, reply) => show(reply));

  form("profile", async (member, request, reply) => {
    await editProfile(context, member, fields(request, "username", "name", "desc"));
    return goTo(context, reply, "/account", "Your profile was saved.");
  });

  form("password", async (member, request, reply) => {
    const change = fields(request, "currentPassword", "newPassword");
    await changePassword(context, member, change, request.token);
    return goTo(context, reply, "/account", "Your password was changed, and your other logins were ended.");
  });

  form("keys", async (member, request, reply) => {
    const { keyName, days, scope } = fields(request, "keyName", "days", "scope");
    const { receipt } = await once(context, request, () =>
      createKey(context, member, keyName, Number(days || 365), scope || "all"),
    );
    return goTo(context, reply, `/account?receipt=${receipt}`);
  });

  app.get(
    "/account/keys/:id/revoke",
    allow("member"),
    asking(context, async (request) => {
      const key = (await listKeys(context, memberOf(request))).find(({ id }) => id === param(request, "id"));
      if (!key) throw notFound("You have no such API key.");
      const use = key.lastUsedAt ? `It was last used on ${key.lastUsedAt.slice(0, 10)}.` : "It has never been used.";
      const consequences = ["Every script that uses this key stops working at once. It cannot be brought back.", use];
      return { title: "Revoke this key?", about: key.name, consequences, button: "Revoke the key", back: "/account" };
    }),
  );

  form("keys/:id/revoke", async (member, request, reply) => {
    await revokeKey(context, member, param(request, "id"));
    return goTo(context, reply, "/account", "The key was revoked.");
  });

  form("logins/:id/end", async (member, request, reply) => {
    await endLogin(context, member, param(request, "id"));
    return goTo(context, reply, "/account", "That login was ended.");
  });

  form("logins/end", async (member, request, reply) => {
    await endOtherLogins(context, member, request.token);
    return goTo(context, reply, "/account", "Your other logins were ended.");
  });

  form("verification", async (member, _request, reply) => {
    await requestVerification(context, member);
    return goTo(context, reply, "/account", "We mailed you a link. Open it to confirm your address.");
  });

  form("delete", async (member, request, reply) => {
    if (hasPassword(member)) await confirmPassword(context, member, field(request, "password"));
    else if (foldEmail(field(request, "confirmation")) !== member.user._id)
      throw badInput("That is not your address, so nothing was deleted.");
    await deleteAccount(context, member, member.user._id);
    setLoginCookie(context, reply, "");
    return goTo(context, reply, "/", "Your account was deleted.");
  });
};
