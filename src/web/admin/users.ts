import type { FastifyReply } from "fastify";
import { baseUrl } from "../../http/links.ts";
import { foldEmail } from "../../services/accounts/credentials.ts";
import { createResetLink } from "../../services/admin/password-reset.ts";
import { quotaAsTyped } from "../../services/admin/quota.ts";
import { changeUser, createUser, listUsers, removeUser, showUser, type UserRow } from "../../services/admin/users.ts";
import { badInput } from "../../services/refusal.ts";
import type { Paged } from "../navigation.ts";
import { field, fields, goTo, memberOf, type Pages, param, queryText } from "../pages.ts";
import { type PageState, render, type Show, template } from "../render.ts";
import { type AdminFrame, adminFrame, section } from "./section.ts";

interface UsersPage extends AdminFrame, Paged<UserRow & { initial?: string }> {
  filter: { q?: string; only?: string };
}

interface UserPage extends AdminFrame {
  account: Awaited<ReturnType<typeof showUser>>;
  /** As it would be typed. */
  quota: string;
  resetLink?: { link: string; expiresAt: string };
}

const USERS = template<UsersPage>("admin/users");
const USER = template<UserPage>("admin/user");
const FRAME = adminFrame("/admin/users");

export const userPages: Pages = (app, context) => {
  const showList: Show = async (reply, data) => {
    const { request } = reply;
    const [q, only, cursor] = ["q", "only", "cursor"].map((name) => queryText(request, name));
    const narrowed = only === "disabled" ? { disabled: true } : { role: only };
    const page = await listUsers(context, request.caller, { q, cursor, ...narrowed });
    const items = page.items.map((account) => ({ ...account, initial: [...account.username][0] }));
    return render(context, reply, USERS, {
      ...FRAME,
      page: { ...page, items },
      isFirstPage: !cursor,
      filter: { q, only },
      ...data,
    });
  };

  async function showAccount(
    reply: FastifyReply,
    id: string,
    data?: PageState & Pick<UserPage, "resetLink">,
  ): Promise<FastifyReply> {
    const account = await showUser(context, reply.request.caller, id);
    const quota = account.quota === null ? "" : quotaAsTyped(account.quota);
    return render(context, reply, USER, { ...FRAME, account, quota, ...data });
  }

  async function showNewLink(reply: FastifyReply, id: string, data?: PageState): Promise<FastifyReply> {
    const resetLink = await createResetLink(context, reply.request.caller, id, baseUrl(context, reply.request));
    return showAccount(reply, id, { resetLink, ...data });
  }

  const listForm = section(app, "/admin/users", showList);

  listForm("create", async (request, reply) => {
    const { profileId } = await createUser(context, request.caller, fields(request, "userEmail", "username", "role"));
    return showNewLink(reply, profileId, { notice: "The account was created." });
  });

  const form = section(app, "/admin/users/:id", (reply, data) => showAccount(reply, param(reply.request, "id"), data));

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

  form("reset-link", (request, reply) => showNewLink(reply, param(request, "id")));

  form("delete", async (request, reply) => {
    const { userEmail } = await showUser(context, request.caller, param(request, "id"));
    if (foldEmail(field(request, "confirmation")) !== userEmail)
      throw badInput("That is not this account's address, so nothing was deleted.");
    await removeUser(context, request.caller, userEmail);
    return goTo(context, reply, "/admin/users", "The account was deleted.");
  });
};
