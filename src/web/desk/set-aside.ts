import { allow } from "../../http/access.ts";
import { listSetAside, type SetAsideView } from "../../services/mailbox/status.ts";
import type { Pages } from "../pages.ts";
import { render, template } from "../render.ts";
import { type DeskFrame, deskFrame } from "./section.ts";

const SET_ASIDE = template<DeskFrame & { mails: SetAsideView[]; folder: string }>("desk/set-aside");

export const setAsidePages: Pages = (app, context) => {
  app.get("/desk/set-aside", allow("analyst"), async ({ caller }, reply) =>
    render(context, reply, SET_ASIDE, {
      ...(await deskFrame(context, caller, "set-aside")),
      mails: await listSetAside(context, caller),
      folder: context.settings.imapAsideFolder,
    }),
  );
};
