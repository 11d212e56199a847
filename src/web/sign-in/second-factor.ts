import type { FastifyRequest } from "fastify";
import { renderSVG } from "uqr";
import {
  draftSecondFactor,
  renewRecoveryCodes,
  type SecondFactorStatus,
  secondFactorOf,
  turnOffSecondFactor,
  turnOnSecondFactor,
} from "../../services/accounts/second-factor.ts";
import { once, shownReceipt } from "../once.ts";
import { field, fields, goTo, memberOf, type Pages, submitForm } from "../pages.ts";
import { render, type Show, template } from "../render.ts";

interface SecondFactorPage {
  factor: SecondFactorStatus;
  /** `picture` is markup. */
  draft: { secret: string; picture: string } | undefined;
  recoveryCodes: string[] | undefined;
}

const PAGE = template<SecondFactorPage>("account/second-factor");
export const SECOND_FACTOR_PATH = "/account/second-factor";
const ENROLLING = { config: { access: "member", beforeSecondFactor: true } } as const;

export const secondFactorPages: Pages = (app, context) => {
  const show: Show = async (reply, state) => {
    const { request } = reply;
    const member = memberOf(request);
    const factor = await secondFactorOf(context, member.user);
    const mayEnrol = !factor.isOn && member.user.password !== "";
    const draft = mayEnrol ? await draftSecondFactor(context, member, request.token ?? "") : undefined;
    return render(context, reply, PAGE, {
      factor,
      draft: draft && {
        secret: draft.secret.replace(/.{4}(?!$)/g, "$& "),
        picture: renderSVG(draft.uri, { border: 4 }),
      },
      recoveryCodes: (await shownReceipt<{ recoveryCodes?: string[] }>(context, request))?.recoveryCodes,
      ...state,
      values: {},
    });
  };

  app.get(SECOND_FACTOR_PATH, ENROLLING, (_request, reply) => show(reply));

  const actions: Record<string, (request: FastifyRequest) => Promise<string[] | undefined>> = {
    on: (request) =>
      turnOnSecondFactor(context, memberOf(request), request.token ?? "", fields(request, "password", "code")),
    renew: (request) => renewRecoveryCodes(context, memberOf(request), field(request, "password")),
    off: (request) => turnOffSecondFactor(context, memberOf(request), field(request, "password")).then(() => undefined),
  };
  for (const [name, act] of Object.entries(actions)) {
    app.post(`${SECOND_FACTOR_PATH}/${name}`, ENROLLING, (request, reply) =>
      submitForm(
        reply,
        async () => {
          const { result, receipt } = await once(context, request, async () => ({ recoveryCodes: await act(request) }));
          if (result.recoveryCodes) return goTo(context, reply, `${SECOND_FACTOR_PATH}?receipt=${receipt}`);
          return goTo(context, reply, "/account", "Your second factor is off.");
        },
        (failed) => show(reply, failed),
      ),
    );
  }
};
