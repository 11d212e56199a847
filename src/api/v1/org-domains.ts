import Type from "typebox";
import { addOrgDomain, listOrgDomains, removeOrgDomain } from "../../services/admin/org-domains.ts";
import { route } from "./route.ts";
import { done, Message, Time } from "./schemas.ts";

const DomainParams = Type.Object({ domain: Type.String() });

export const orgDomainRoutes = {
  listOrgDomains: route({
    method: "GET",
    path: "/admin/org-domains",
    access: "admin",
    summary: "The organisation's own domains; those without `by` come from ORG_DOMAINS",
    response: Type.Object({
      items: Type.Array(
        Type.Object({ domain: Type.String(), by: Type.Optional(Type.String()), createdAt: Type.Optional(Time) }),
      ),
    }),
    handle: async ({ context, caller }) => ({ items: await listOrgDomains(context, caller) }),
  }),

  addOrgDomain: route({
    method: "PUT",
    path: "/admin/org-domains/:domain",
    access: "admin",
    summary: "Add one of the organisation's own domains, with its subdomains",
    params: DomainParams,
    response: Message,
    async handle({ context, caller, params }) {
      await addOrgDomain(context, caller, params.domain);
      return done("The domain was added.");
    },
  }),

  removeOrgDomain: route({
    method: "DELETE",
    path: "/admin/org-domains/:domain",
    access: "admin",
    summary: "Remove a domain that an administrator added",
    params: DomainParams,
    response: Message,
    async handle({ context, caller, params }) {
      await removeOrgDomain(context, caller, params.domain);
      return done("The domain was removed.");
    },
  }),
};
