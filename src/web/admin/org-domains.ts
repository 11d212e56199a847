import { allow } from "../../http/access.ts";
import { addOrgDomain, listOrgDomains, type OrgDomain, removeOrgDomain } from "../../services/admin/org-domains.ts";
import { askingToUnlist } from "../confirm.ts";
import { field, goTo, type Pages } from "../pages.ts";
import { render, template } from "../render.ts";
import { type AdminFrame, adminFrame, section } from "./section.ts";

const ORG_DOMAINS = template<AdminFrame & { domains: OrgDomain[] }>("admin/org-domains");

const PATH = "/admin/org-domains";

export const orgDomainPages: Pages = (app, context) => {
  const form = section(app, PATH, async (reply, data) =>
    render(context, reply, ORG_DOMAINS, {
      ...adminFrame(PATH),
      domains: await listOrgDomains(context, reply.request.caller),
      ...data,
    }),
  );

  form("add", async (request, reply) => {
    await addOrgDomain(context, request.caller, field(request, "domain"));
    return goTo(context, reply, PATH, "The domain was added. Reports change at their next scan.");
  });

  const consequence = "New scans no longer look for mail and links that forge or imitate it.";
  app.get(`${PATH}/remove`, allow("admin"), askingToUnlist(context, "domain", PATH, consequence));

  form("remove", async (request, reply) => {
    await removeOrgDomain(context, request.caller, field(request, "domain"));
    return goTo(context, reply, PATH, "The domain was removed.");
  });
};
