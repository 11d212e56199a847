import Type from "typebox";
import { baseUrl } from "../../http/links.ts";
import { removeSecondFactor } from "../../services/accounts/second-factor.ts";
import { unlinkAccount } from "../../services/accounts/single-sign-on/accounts.ts";
import { createResetLink, invite, resetPassword } from "../../services/admin/password-reset.ts";
import { changeUser, createUser, listUsers, removeUser, requireUser, showUser } from "../../services/admin/users.ts";
import { ROLES } from "../../store/records/accounts.ts";
import { route } from "./route.ts";
import { done, Message, nullable, optionalText, pageOf, paging, Time } from "./schemas.ts";

export const TypedSize = Type.Union([Type.Integer(), Type.String()], {
  description: 'Bytes, or a size such as "500 MB"; 0 is no limit',
});

const role = Type.Optional(Type.Enum(ROLES));
const disabled = Type.Optional(Type.Boolean());
const params = Type.Object({ id: Type.String({ description: "The e-mail address or the `profileId`" }) });

const user = {
  userEmail: Type.String(),
  profileId: Type.String(),
  username: Type.String(),
  name: Type.String(),
  role: Type.Enum(ROLES),
  disabled: Type.Boolean(),
  quota: nullable(Type.Integer({ description: "Bytes; 0 is no limit, and null follows the policy" })),
  createdAt: Time,
  isVerified: Type.Boolean(),
  hasSecondFactor: Type.Boolean(),
  hasSingleSignOn: Type.Boolean(),
};
const UserRow = Type.Object(user, { title: "UserRow" });

export const adminUserRoutes = {
  listUsers: route({
    method: "GET",
    path: "/admin/users",
    access: "admin",
    summary: "Accounts, by address; `q` is part of an address or a name",
    query: Type.Object({ ...paging, q: optionalText, role, disabled }),
    response: pageOf(UserRow),
    handle: ({ context, caller, query }) => listUsers(context, caller, query),
  }),

  createUser: route({
    method: "POST",
    path: "/admin/users",
    access: "admin",
    summary:
      "Create an account, even while sign-up is closed; without a password it needs an invitation or a reset link",
    body: Type.Object({ userEmail: Type.String(), username: Type.String(), password: optionalText, role }),
    response: UserRow,
    handle: ({ context, caller, body }) => createUser(context, caller, body),
  }),

  getUser: route({
    method: "GET",
    path: "/admin/users/:id",
    access: "admin",
    summary: "An account, with the bytes that it stores",
    params,
    response: Type.Object({ ...user, storageUsed: Type.Integer(), quotaInForce: Type.Integer() }),
    handle: ({ context, caller, params }) => showUser(context, caller, params.id),
  }),

  changeUser: route({
    method: "PATCH",
    path: "/admin/users/:id",
    access: "admin",
    summary: "Change an account's role or quota, or disable it",
    params,
    body: Type.Object({ role, disabled, quota: Type.Optional(nullable(TypedSize)) }),
    response: UserRow,
    handle: ({ context, caller, params, body }) => changeUser(context, caller, params.id, body),
  }),

  removeUser: route({
    method: "DELETE",
    path: "/admin/users/:id",
    access: "admin",
    summary: "Delete an account and its private submissions",
    params,
    response: Message,
    async handle({ context, caller, params }) {
      await removeUser(context, caller, params.id);
      return done("The account was deleted.");
    },
  }),

  createResetLink: route({
    method: "POST",
    path: "/admin/users/:id/reset-link",
    access: "admin",
    summary: "A one-time link for choosing a new password; only this answer shows it",
    params,
    response: Type.Object({ link: Type.String(), expiresAt: Time }),
    handle: ({ context, caller, params, request }) =>
      createResetLink(context, caller, params.id, baseUrl(context, request)),
  }),

  inviteUser: route({
    method: "POST",
    path: "/admin/users/:id/invitation",
    access: "admin",
    summary: "Mail an invitation, whose link works for a week",
    params,
    response: Message,
    async handle({ context, caller, params }) {
      await invite(context, caller, params.id);
      return done("The invitation is on its way.");
    },
  }),

  removeSecondFactor: route({
    method: "DELETE",
    path: "/admin/users/:id/second-factor",
    access: "admin",
    summary: "Remove the second factor of someone who has lost it",
    params,
    response: Message,
    async handle({ context, caller, params }) {
      await removeSecondFactor(context, caller, await requireUser(context, caller, params.id));
      return done("The account has no second factor now.");
    },
  }),

  unlinkSingleSignOn: route({
    method: "DELETE",
    path: "/admin/users/:id/single-sign-on",
    access: "admin",
    summary: "Unlink an account from its identity at the sign-in provider",
    params,
    response: Message,
    async handle({ context, caller, params }) {
      await unlinkAccount(context, caller, await requireUser(context, caller, params.id));
      return done("The account is not linked now.");
    },
  }),

  resetPassword: route({
    method: "POST",
    path: "/password-reset",
    access: "anyone",
    summary: "Choose a new password; `secret` is the last part of a reset link",
    body: Type.Object({ secret: Type.String(), password: Type.String() }),
    response: Message,
    async handle({ context, caller, body }) {
      await resetPassword(context, caller, body.secret, body.password);
      return done("The password was changed.");
    },
  }),
};
