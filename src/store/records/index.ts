import { statisticsCollections } from "./statistics.ts";
import { peerCollections } from "./peers.ts";
import { notificationCollections } from "./notifications.ts";
import { huntCollections } from "./hunts.ts";
import { communityCollections } from "./community.ts";
import { auditEvents, tokens, users } from "./accounts.ts";
import { counters, jobs, locks, state } from "./coordination.ts";
import { intelCollections } from "./intel.ts";
import { fileReports, files, urlReports, urls } from "./submissions.ts";

export const allCollections = [
  ...[users, tokens, auditEvents],
  ...[files, urls, fileReports, urlReports],
  ...[jobs, locks, counters, state],
  ...intelCollections,
  ...statisticsCollections,
  ...peerCollections,
  ...notificationCollections,
  ...huntCollections,
  ...communityCollections,
];
