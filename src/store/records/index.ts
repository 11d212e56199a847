import { auditEvents, tokens, users } from "./accounts.ts";
import { communityCollections } from "./community.ts";
import { counters, jobs, locks, state } from "./coordination.ts";
import { deskCollections } from "./desk.ts";
import { formCollections } from "./forms.ts";
import { huntCollections } from "./hunts.ts";
import { intelCollections } from "./intel.ts";
import { mailCollections } from "./mail.ts";
import { notificationCollections } from "./notifications.ts";
import { peerCollections } from "./peers.ts";
import { reportCollections } from "./reports.ts";
import { statisticsCollections } from "./statistics.ts";
import { filePasswords, files, urls } from "./submissions.ts";

export const allCollections = [
  ...[users, tokens, auditEvents],
  ...[files, urls, filePasswords],
  ...reportCollections,
  ...[jobs, locks, counters, state],
  ...intelCollections,
  ...statisticsCollections,
  ...peerCollections,
  ...notificationCollections,
  ...mailCollections,
  ...huntCollections,
  ...communityCollections,
  ...formCollections,
  ...deskCollections,
];
