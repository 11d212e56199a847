import type { FastifyRequest } from "fastify";
import { baseUrl } from "../../http/links.ts";
import { foldEmail } from "../../services/accounts/credentials.ts";
import { removeSecondFactor } from "../../services/accounts/second-factor.ts";
import { unlinkAccount } from "../../services/accounts/single-sign-on/accounts.ts";
import { createResetLink, invite, type ResetLink } from "../../services/admin/password-reset.ts";
import { quotaAsTyped } from "../../services/admin/quota.ts";
import {
  changeUser,
  createUser,
  listUsers,
  removeUser,
  requireUser,
  showUser,
  type UserRow,
} from "../../services/admin/users.ts";
import { canSendMail } from "../../services/mail/outbox.ts";
import { badInput } from "../../services/refusal.ts";
import type { User } from "../../store/records/accounts.ts";
import type { Paged } from "../navigation.ts";
import { once, shownReceipt } from "../once.ts";
import { field, fields, goTo, memberOf, type Pages, param, queryText } from "../pages.ts";
import { render, type Show, template } from "../render.ts";
import { type AdminFrame, adminFrame, section } from "./section.ts";

/** How an account can be handed to its owner here. */
interface Means {
  sendsMail: boolean;
  usesPasswords: boolean;
}

interface UsersPage extends AdminFrame, Means, Paged<UserRow & { initial?: string }> {
  filter: { q?: string; only?: string };
}

interface UserPage extends AdminFrame, Means {
  account: Awaited<ReturnType<typeof showUser>>;
  /** As it would be typed. */
  quota: string;
  resetLink: ResetLink | undefined;
}

interface Handover {
  profileId: string;
  resetLink: ResetLink | undefined;
}

const USERS = template<UsersPage>("admin/users");
const USER = template<UserPage>("admin/user");
const FRAME = adminFrame("/admin/users");

export const userPages: Pages = (app, context) => {
  const means: Means = { sendsMail: canSendMail(context), usesPasswords: context.settings.passwordLogin };

  const showList: Show = async (reply, data) => {
    const { request } = reply;
    const [q, only, cursor] = ["q", "only", "cursor"].map((name) => queryText(request, name));
    const narrowed = only === "disabled" ? { disabled: true } : { role: only };
    const page = await listUsers(context, request.caller, { q, cursor, ...narrowed });
    const items = page.items.map((account) => ({ ...account, initial: [...account.username][0] }));
    return render(context, reply, USERS, {
      ...FRAME,
      ...means,
      page: { ...page, items },
      isFirstPage: !cursor,
      filter: { q, only },
      ...data,
    });
  };

  const showAccount: Show = async (reply, data) => {
    const { request } = reply;
    const account = await showUser(context, request.caller, param(request, "id"));
    const quota = account.quota === null ? "" : quotaAsTyped(account.quota);
    const made = await shownReceipt<Handover>(context, request);
    const resetLink = made?.profileId === account.profileId ? made.resetLink : undefined;
    return render(context, reply, USER, { ...FRAME, ...means, account, quota, resetLink, ...data });
  };

  const newLink = (request: FastifyRequest, id: string) =>
    createResetLink(context, request.caller, id, baseUrl(context, request));

  const listForm = section(app, "/admin/users", showList);

  listForm("create", async (request, reply) => {
    const isInvited = means.sendsMail && field(request, "invite") !== "";
    const { result, receipt } = await once(context, request, async (): Promise<Handover> => {
      const { profileId } = await createUser(context, request.caller, fields(request, "userEmail", "username", "role"));
      if (isInvited) await invite(context, request.caller, profileId);
      return {
        profileId,
        resetLink: means.usesPasswords && !isInvited ? await newLink(request, profileId) : undefined,
      };
    });
    const notice = isInvited
      ? "The account was created, and its invitation is on its way."
      : "The account was created.";
    return goTo(context, reply, `/admin/users/${result.profileId}?receipt=${receipt}`, notice);
  });

  const form = section(app, "/admin/users/:id", showAccount);

  /** A form that does one thing to the account, and comes back to its page. */
  function action(
    name: string,
    notice: string | undefined,
    act: (request: FastifyRequest, user: User) => Promise<unknown>,
  ): void {
    form(name, async (request, reply) => {
      const user = await requireUser(context, request.caller, param(request, "id"));
      const { profileId } = user;
      const { receipt } = await once(context, request, async () => ({
        profileId,
        resetLink: await act(request, user),
      }));
      return goTo(context, reply, `/admin/users/${profileId}?receipt=${receipt}`, notice);
    });
  }

  form("save", async (request, reply) => {
    const change = { role: field(request, "role"), quota: field(request, "quota").trim() || null };
    const account = await changeUser(context, request.caller, param(request, "id"), change);
    const hasSteppedDown = account.userEmail === memberOf(request).user._id && account.role !== "admin";
    return goTo(context, reply, hasSteppedDown ? "/" : `/admin/users/${account.profileId}`, "The account was saved.");
  });

  for (const name of ["disable", "enable"]) {
    form(name, async (request, reply) => {
      const account = await changeUser(context, request.caller, param(request, "id"), { disabled: name === "disable" });
      return goTo(context, reply, `/admin/users/${account.profileId}`, `The account is ${name}d.`);
    });
  }

  action("reset-link", undefined, (request, user) => newLink(request, user._id));
  action("invite", "The invitation is on its way.", ({ caller }, user) => invite(context, caller, user._id));
  action("remove-second-factor", "The second factor was removed.", ({ caller }, user) =>
    removeSecondFactor(context, caller, user),
  );
  action("unlink", "The account was unlinked.", ({ caller }, user) => unlinkAccount(context, caller, user));

  form("delete", async (request, reply) => {
    const { userEmail } = await showUser(context, request.caller, param(request, "id"));
    if (foldEmail(field(request, "confirmation")) !== userEmail)
      throw badInput("That is not this account's address, so nothing was deleted.");
    await removeUser(context, request.caller, userEmail);
    return goTo(context, reply, "/admin/users", "The account was deleted.");
  });
};
