import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { allow } from "../../http/access.ts";
import type { Tab } from "../navigation.ts";
import { submitForm } from "../pages.ts";
import type { Show } from "../render.ts";

type Action = (request: FastifyRequest, reply: FastifyReply) => Promise<FastifyReply>;

const TABS = {
  "/admin": "Dashboard",
  "/admin/users": "Users",
  "/admin/policy": "Policy",
  "/admin/mail": "Mail",
  "/admin/alerts": "Alerts",
  "/admin/audit": "Audit log",
  "/admin/sources": "Sources",
  "/admin/rules": "Rules",
  "/admin/allowed": "Allowed",
  "/admin/org-domains": "Own domains",
};

/** For views/admin/frame.eta. */
export interface AdminFrame {
  tabs: Tab[];
}

export function adminFrame(shown: keyof typeof TABS): AdminFrame {
  return { tabs: Object.entries(TABS).map(([href, label]) => ({ href, label, current: href === shown })) };
}

/**
 * Adds a page for administrators, and returns a function that adds each of its forms at `path`/`name`.
 * A form that is refused shows the page again, with the reason and what was typed.
 */
export function section(
  app: FastifyInstance,
  path: string,
  show: Show,
  bodyLimit?: number,
): (name: string, action: Action) => void {
  app.get(path, allow("admin"), (_request, reply) => show(reply));
  return (name, action) => {
    app.post(`${path}/${name}`, { ...allow("admin"), bodyLimit }, (request, reply) =>
      submitForm(
        reply,
        () => action(request, reply),
        (failed) => show(reply, failed),
      ),
    );
  };
}
