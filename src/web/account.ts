import type { FastifyReply, FastifyRequest } from "fastify";
import { allow } from "../http/access.ts";
import { baseUrl } from "../http/links.ts";
import { setLoginCookie } from "../http/session.ts";
import { changePassword, confirmPassword, editProfile } from "../services/accounts/accounts.ts";
import { deleteAccount } from "../services/accounts/deletion.ts";
import { type ApiKey, createKey, listKeys, revokeKey } from "../services/accounts/keys.ts";
import { quotaOf, storageUsedBy } from "../services/policy.ts";
import type { Member } from "../services/visibility.ts";
import { field, fields, goTo, memberOf, type Pages, param, submitForm } from "./pages.ts";
import { type PageState, render, template } from "./render.ts";

interface FormOutcome {
  /** The form beside which the error belongs. */
  failedForm?: string;
  newKey?: { key: string };
}

interface AccountPage extends FormOutcome {
  keys: ApiKey[];
  storageUsed: number;
  quota: number;
  passwordMinLength: number;
  baseUrl: string;
}

const ACCOUNT = template<AccountPage>("account/account");

export const accountPages: Pages = (app, context) => {
  async function show(reply: FastifyReply, state?: PageState & FormOutcome): Promise<FastifyReply> {
    const member = memberOf(reply.request);
    return render(context, reply, ACCOUNT, {
      keys: await listKeys(context, member),
      storageUsed: await storageUsedBy(context, member.user._id),
      quota: await quotaOf(context, member.user),
      passwordMinLength: context.settings.passwordMinLength,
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
    await changePassword(context, member, fields(request, "currentPassword", "newPassword"), request.token);
    return goTo(context, reply, "/account", "Your password was changed, and your other logins were ended.");
  });

  form("keys", async (member, request, reply) => {
    const newKey = await createKey(context, member, field(request, "keyName"), Number(field(request, "days") || 365));
    return show(reply, { newKey });
  });

  form("keys/:id/revoke", async (member, request, reply) => {
    await revokeKey(context, member, param(request, "id"));
    return goTo(context, reply, "/account", "The key was revoked.");
  });

  form("delete", async (member, request, reply) => {
    await confirmPassword(context, member, field(request, "password"));
    await deleteAccount(context, member, member.user._id);
    setLoginCookie(context, reply, "");
    return goTo(context, reply, "/", "Your account was deleted.");
  });
};
