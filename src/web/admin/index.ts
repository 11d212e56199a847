import type { Pages } from "../pages.ts";
import { alertPages } from "./alerts.ts";
import { allowedPages } from "./allowed.ts";
import { auditPages } from "./audit-log.ts";
import { dashboardPages } from "./dashboard.ts";
import { mailPages } from "./mail.ts";
import { orgDomainPages } from "./org-domains.ts";
import { policyPages } from "./policy.ts";
import { rulePages } from "./rules.ts";
import { sourcePages } from "./sources.ts";
import { userPages } from "./users.ts";

const PAGES = [
  dashboardPages,
  userPages,
  policyPages,
  mailPages,
  alertPages,
  auditPages,
  sourcePages,
  rulePages,
  allowedPages,
  orgDomainPages,
];

export const adminPages: Pages = (app, context) => {
  for (const pages of PAGES) pages(app, context);
};
