import Type, { type Static } from "typebox";
import { changePassword, editProfile } from "../../services/accounts/accounts.ts";
import { createKey, listKeys, revokeKey } from "../../services/accounts/keys.ts";
import { logOut } from "../../services/accounts/login.ts";
import type { Context } from "../../services/context.ts";
import { quotaOf, storageUsedBy } from "../../services/policy.ts";
import type { Member } from "../../services/visibility.ts";
import { KEY_SCOPES, ROLES } from "../../store/records/accounts.ts";
import { accountSecurityRoutes } from "./account-security.ts";
import { route } from "./route.ts";
import { done, IdParams, Message, nullable, optionalText, Time } from "./schemas.ts";

const Account = Type.Object({
  userEmail: Type.String(),
  profileId: Type.String(),
  username: Type.String(),
  name: Type.String(),
  desc: Type.String(),
  role: Type.Enum(ROLES),
  isVerified: Type.Boolean({ description: "Whether the address is known to be yours" }),
  storageUsed: Type.Integer(),
  quota: Type.Integer({ description: "Bytes; 0 is no limit" }),
});

const key = {
  id: Type.String(),
  name: Type.String(),
  scope: Type.Enum(KEY_SCOPES),
  createdAt: Time,
  expiresAt: Time,
  lastUsedAt: nullable(Time),
};

async function accountOf(context: Context, user: Member["user"]): Promise<Static<typeof Account>> {
  const { _id: userEmail, profileId, username, name, desc, role } = user;
  const storage = { storageUsed: await storageUsedBy(context, userEmail), quota: await quotaOf(context, user) };
  return { userEmail, profileId, username, name, desc, role, isVerified: Boolean(user.isVerified), ...storage };
}

export const accountRoutes = {
  getAccount: route({
    method: "GET",
    path: "/account",
    access: "member",
    summary: "Your account",
    response: Account,
    handle: ({ context, caller }) => accountOf(context, caller.user),
  }),

  editAccount: route({
    method: "PATCH",
    path: "/account",
    access: "member",
    summary: "Edit your profile",
    body: Type.Object({ username: optionalText, name: optionalText, desc: optionalText }),
    response: Account,
    handle: async ({ context, caller, body }) => accountOf(context, await editProfile(context, caller, body)),
  }),

  changePassword: route({
    method: "POST",
    path: "/account/password",
    access: "member",
    summary: "Change your password, which ends your other logins",
    body: Type.Object({ currentPassword: Type.String(), newPassword: Type.String() }),
    response: Message,
    async handle({ context, caller, body, request }) {
      await changePassword(context, caller, body, request.token);
      return done("The password was changed.");
    },
  }),

  logOut: route({
    method: "POST",
    path: "/logout",
    access: "member",
    scope: "read",
    beforeSecondFactor: true,
    summary: "End the login token that this call carries; an API key stays until it is revoked",
    response: Message,
    async handle({ context, request }) {
      await logOut(context, request.token ?? "");
      return done("You are logged out.");
    },
  }),

  ...accountSecurityRoutes,

  listKeys: route({
    method: "GET",
    path: "/keys",
    access: "member",
    summary: "Your API keys",
    response: Type.Object({ items: Type.Array(Type.Object(key)) }),
    handle: async ({ context, caller }) => ({ items: await listKeys(context, caller) }),
  }),

  createKey: route({
    method: "POST",
    path: "/keys",
    access: "member",
    summary: "Create an API key; only this answer shows it",
    body: Type.Object({
      name: Type.String(),
      days: Type.Optional(Type.Integer({ description: "Until it expires; a year by default" })),
      scope: Type.Optional(
        Type.Enum(KEY_SCOPES, { description: "`read` changes nothing; `scan` also submits; `all` is the default" }),
      ),
    }),
    response: Type.Object({ ...key, key: Type.String() }),
    handle: ({ context, caller, body }) => createKey(context, caller, body.name, body.days, body.scope),
  }),

  revokeKey: route({
    method: "DELETE",
    path: "/keys/:id",
    access: "member",
    summary: "Revoke an API key",
    params: IdParams,
    response: Message,
    async handle({ context, caller, params }) {
      await revokeKey(context, caller, params.id);
      return done("The key was revoked.");
    },
  }),
};
