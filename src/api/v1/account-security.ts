import Type from "typebox";
import { endLogin, endOtherLogins, listLogins } from "../../services/accounts/logins.ts";
import {
  draftSecondFactor,
  renewRecoveryCodes,
  secondFactorOf,
  turnOffSecondFactor,
  turnOnSecondFactor,
} from "../../services/accounts/second-factor.ts";
import { requestVerification, verifyAddress } from "../../services/accounts/verification.ts";
import { requestReset } from "../../services/admin/password-reset.ts";
import { route } from "./route.ts";
import { done, IdParams, Message, Time, texts } from "./schemas.ts";

const password = Type.String();
const RecoveryCodes = Type.Object({ recoveryCodes: texts });
const enrolling = { access: "member", beforeSecondFactor: true } as const;

const Login = Type.Object({
  id: Type.String(),
  client: Type.String(),
  address: Type.String(),
  method: Type.Enum(["password", "sso"]),
  isCurrent: Type.Boolean(),
  createdAt: Time,
  lastUsedAt: Time,
  expiresAt: Time,
});

export const accountSecurityRoutes = {
  listLogins: route({
    method: "GET",
    path: "/logins",
    access: "member",
    summary: "Where you are logged in, the newest 200",
    response: Type.Object({ items: Type.Array(Login) }),
    handle: async ({ context, caller, request }) => ({ items: await listLogins(context, caller, request.token) }),
  }),

  endLogin: route({
    method: "DELETE",
    path: "/logins/:id",
    access: "member",
    summary: "End one of your logins",
    params: IdParams,
    response: Message,
    async handle({ context, caller, params }) {
      await endLogin(context, caller, params.id);
      return done("The login was ended.");
    },
  }),

  endOtherLogins: route({
    method: "DELETE",
    path: "/logins",
    access: "member",
    summary: "End all your logins but the one that this call carries",
    response: Message,
    async handle({ context, caller, request }) {
      await endOtherLogins(context, caller, request.token);
      return done("Your other logins were ended.");
    },
  }),

  getSecondFactor: route({
    ...enrolling,
    method: "GET",
    path: "/account/second-factor",
    summary: "Whether you have a second factor, and whether you must",
    response: Type.Object({ isOn: Type.Boolean(), isRequired: Type.Boolean(), recoveryCodesLeft: Type.Integer() }),
    handle: ({ context, caller }) => secondFactorOf(context, caller.user),
  }),

  draftSecondFactor: route({
    ...enrolling,
    method: "POST",
    path: "/account/second-factor/secret",
    summary: "A secret for your authenticator app; it counts once you turn it on with the same token",
    response: Type.Object({ secret: Type.String(), uri: Type.String() }),
    handle: ({ context, caller, request }) => draftSecondFactor(context, caller, request.token ?? ""),
  }),

  turnOnSecondFactor: route({
    ...enrolling,
    method: "POST",
    path: "/account/second-factor/on",
    summary: "Turn the second factor on, which ends your other logins; only this answer shows the recovery codes",
    body: Type.Object({ password, code: Type.String() }),
    response: RecoveryCodes,
    handle: async ({ context, caller, body, request }) => ({
      recoveryCodes: await turnOnSecondFactor(context, caller, request.token ?? "", body),
    }),
  }),

  renewRecoveryCodes: route({
    method: "POST",
    path: "/account/second-factor/renew",
    access: "member",
    summary: "Replace your recovery codes",
    body: Type.Object({ password }),
    response: RecoveryCodes,
    handle: async ({ context, caller, body }) => ({
      recoveryCodes: await renewRecoveryCodes(context, caller, body.password),
    }),
  }),

  turnOffSecondFactor: route({
    method: "POST",
    path: "/account/second-factor/off",
    access: "member",
    summary: "Turn the second factor off",
    body: Type.Object({ password }),
    response: Message,
    async handle({ context, caller, body }) {
      await turnOffSecondFactor(context, caller, body.password);
      return done("Your second factor is off.");
    },
  }),

  requestVerification: route({
    method: "POST",
    path: "/account/verification",
    access: "member",
    summary: "Mail yourself a link that confirms your address",
    response: Message,
    async handle({ context, caller }) {
      await requestVerification(context, caller);
      return done("A link is on its way.");
    },
  }),

  verifyAddress: route({
    method: "POST",
    path: "/verification",
    access: "anyone",
    summary: "Confirm an address; `secret` is the last part of the mailed link",
    body: Type.Object({ secret: Type.String(), password }),
    response: Message,
    async handle({ context, caller, body }) {
      await verifyAddress(context, caller, body.secret, body.password);
      return done("The address is confirmed.");
    },
  }),

  requestPasswordReset: route({
    method: "POST",
    path: "/password-reset/request",
    access: "anyone",
    summary: "Have a reset link mailed, where the site sends mail",
    body: Type.Object({ userEmail: Type.String() }),
    response: Message,
    async handle({ context, caller, body }) {
      await requestReset(context, caller, body.userEmail);
      return done("If that address has an account, a link is on its way.");
    },
  }),
};
