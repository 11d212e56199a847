import { auditEvents, tokens, users } from "./accounts.ts";
import { communityCollections } from "./community.ts";
import { counters, jobs, locks, state } from "./coordination.ts";
import { huntCollections } from "./hunts.ts";
import { intelCollections } from "./intel.ts";
import { notificationCollections } from "./notifications.ts";
import { peerCollections } from "./peers.ts";
import { statisticsCollections } from "./statistics.ts";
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
