import { accountDeletion } from "./accounts/deletion.ts";
import { administration } from "./admin/feature.ts";
import { community } from "./community/feature.ts";
import { desk } from "./desk/feature.ts";
import type { Feature } from "./feature.ts";
import { fileTidying } from "./files/remove.ts";
import { fileScanning } from "./files/scan.ts";
import { formTidying } from "./forms/feature.ts";
import { housekeeping } from "./housekeeping.ts";
import { hunting } from "./hunts/feature.ts";
import { watching } from "./indicators/feature.ts";
import { listChecking } from "./list-checks.ts";
import { outgoingMail } from "./mail/outbox.ts";
import { notifying } from "./notifications/feature.ts";
import { peering } from "./peers/feature.ts";
import { previewing } from "./previews/previews.ts";
import { rechecking } from "./rechecks.ts";
import { overriding } from "./reports/overriding.ts";
import { upgrading } from "./reports/upgrade.ts";
import { urlTidying } from "./urls/remove.ts";
import { urlScanning } from "./urls/scan.ts";

export const allFeatures: readonly Feature[] = [
  fileScanning,
  fileTidying,
  urlScanning,
  urlTidying,
  community,
  desk,
  hunting,
  watching,
  rechecking,
  listChecking,
  overriding,
  upgrading,
  accountDeletion,
  notifying,
  outgoingMail,
  administration,
  peering,
  previewing,
  formTidying,
  housekeeping,
];
