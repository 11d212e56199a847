import { join, resolve } from "node:path";
import { analysisSettings } from "./analysis.ts";
import { backgroundSettings } from "./background.ts";
import { confinementSettings } from "./confinement.ts";
import { intelSettings } from "./intel.ts";
import { readGroup, SettingError, type Values } from "./kinds.ts";
import { peerSettings } from "./peers.ts";
import { serverSettings } from "./server.ts";
import { urlSettings } from "./urls.ts";

/** By their headings in docs/settings.md. */
export const settingGroups = {
  Server: serverSettings,
  Analysis: analysisSettings,
  Confinement: confinementSettings,
  "Rules, feeds and outside engines": intelSettings,
  URLs: urlSettings,
  "Hunts and re-checks": backgroundSettings,
  Peers: peerSettings,
};

const allSettings = {
  ...serverSettings,
  ...analysisSettings,
  ...confinementSettings,
  ...intelSettings,
  ...urlSettings,
  ...backgroundSettings,
  ...peerSettings,
};

export type Settings = Values<typeof allSettings> & { rulesDir: string };

export function readSettings(env: NodeJS.ProcessEnv): Settings {
  const values = readGroup(allSettings, env);
  if (values.webhookUrl && !values.webhookSecret)
    throw new SettingError("WEBHOOK_URL needs WEBHOOK_SECRET, which signs what is sent.");
  const dataDir = resolve(values.dataDir);
  return { ...values, dataDir, rulesDir: resolve(values.rulesDir ?? join(dataDir, "rules")) };
}
