import { intelRoutes } from "./intel.ts";
import { adminRoutes } from "./admin.ts";
import { sharingRoutes } from "./sharing.ts";
import { notificationRoutes } from "./notifications.ts";
import { huntRoutes } from "./hunts.ts";
import { communityRoutes } from "./community.ts";
import { relationRoutes } from "./relations.ts";
import { contentRoutes } from "./content.ts";
import { accountRoutes } from "./account.ts";
import { courseRoutes } from "./course.ts";
import { fileRoutes } from "./files.ts";
import { searchRoutes } from "./search.ts";
import { urlRoutes } from "./urls.ts";

/** Every route under /api/v1, by group and by the name of its operation. */
export const routeGroups = {
  Files: fileRoutes,
  URLs: urlRoutes,
  Search: searchRoutes,
  Content: contentRoutes,
  Relations: relationRoutes,
  Community: communityRoutes,
  Hunts: huntRoutes,
  Notifications: notificationRoutes,
  Sharing: sharingRoutes,
  Administration: adminRoutes,
  "Rules and feeds": intelRoutes,
  Account: accountRoutes,
  Course: courseRoutes,
};
