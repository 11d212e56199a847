import { accountRoutes } from "./account.ts";
import { adminRoutes } from "./admin.ts";
import { alertRoutes } from "./alerts.ts";
import { communityRoutes } from "./community.ts";
import { contentRoutes } from "./content.ts";
import { courseRoutes } from "./course.ts";
import { deskRoutes } from "./desk.ts";
import { fileRoutes } from "./files.ts";
import { huntRoutes } from "./hunts.ts";
import { indicatorRoutes } from "./indicators.ts";
import { intelRoutes } from "./intel.ts";
import { notificationRoutes } from "./notifications.ts";
import { relationRoutes } from "./relations.ts";
import { searchRoutes } from "./search.ts";
import { sharingRoutes } from "./sharing.ts";
import { urlRoutes } from "./urls.ts";

/** Every route under /api/v1, by group and by the name of its operation. */
export const routeGroups = {
  Files: fileRoutes,
  URLs: urlRoutes,
  Search: searchRoutes,
  Indicators: indicatorRoutes,
  Content: contentRoutes,
  Relations: relationRoutes,
  Community: communityRoutes,
  Desk: deskRoutes,
  Hunts: huntRoutes,
  Notifications: notificationRoutes,
  Sharing: sharingRoutes,
  Administration: adminRoutes,
  Alerts: alertRoutes,
  "Rules and feeds": intelRoutes,
  Account: accountRoutes,
  Course: courseRoutes,
};
