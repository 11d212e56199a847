import { accountPages } from "./account.ts";
import { adminPages } from "./admin/index.ts";
import { apiReferencePages } from "./api-reference.ts";
import { batchPages } from "./batches.ts";
import { communityPages } from "./community.ts";
import { deskPages } from "./desk/index.ts";
import { fileActions } from "./file-actions.ts";
import { fileContentPages } from "./file-content.ts";
import { filePreviewPages } from "./file-preview.ts";
import { fileReportPages } from "./file-report.ts";
import { homePages } from "./home.ts";
import { hostPages } from "./hosts.ts";
import { huntPages } from "./hunts.ts";
import { indicatorPages } from "./indicators.ts";
import { notificationPages } from "./notifications.ts";
import type { Pages } from "./pages.ts";
import { peerPages } from "./peers.ts";
import { profilePages } from "./profiles.ts";
import { relationPages } from "./relations.ts";
import { searchPages } from "./search.ts";
import { signInPages } from "./sign-in/index.ts";
import { submissionPages } from "./submissions.ts";
import { uploadPages } from "./upload.ts";
import { urlPages } from "./url.ts";

export const allPages: Pages[] = [
  homePages,
  signInPages,
  accountPages,
  uploadPages,
  batchPages,
  fileReportPages,
  fileActions,
  urlPages,
  submissionPages,
  searchPages,
  fileContentPages,
  filePreviewPages,
  relationPages,
  hostPages,
  communityPages,
  deskPages,
  profilePages,
  huntPages,
  indicatorPages,
  notificationPages,
  peerPages,
  adminPages,
  apiReferencePages,
];
