import { join, resolve } from "node:path";
import { analysisSettings } from "./analysis.ts";
import { backgroundSettings } from "./background.ts";
import { confinementSettings } from "./confinement.ts";
import { intelSettings } from "./intel.ts";
import { readGroup, SettingError, type Values } from "./kinds.ts";
import { mailSettings } from "./mail.ts";
import { checkMailbox, mailboxSettings } from "./mailbox.ts";
import { peerSettings } from "./peers.ts";
import { serverSettings } from "./server.ts";
import { signInSettings } from "./sign-in.ts";
import { urlSettings } from "./urls.ts";

/** By their headings in docs/settings.md. */
export const settingGroups = {
  Server: serverSettings,
  "Signing in": signInSettings,
  Analysis: analysisSettings,
  Confinement: confinementSettings,
  "Rules, feeds and outside engines": intelSettings,
  URLs: urlSettings,
  "Hunts and re-checks": backgroundSettings,
  Mail: mailSettings,
  "The mailbox for reports": mailboxSettings,
  Peers: peerSettings,
};

const allSettings = {
  ...serverSettings,
  ...signInSettings,
  ...analysisSettings,
  ...confinementSettings,
  ...intelSettings,
  ...urlSettings,
  ...backgroundSettings,
  ...mailSettings,
  ...mailboxSettings,
  ...peerSettings,
};

export type Settings = Values<typeof allSettings> & { rulesDir: string };

export function readSettings(env: NodeJS.ProcessEnv): Settings {
  const values = readGroup(allSettings, env);
  if (values.webhookUrl && !values.webhookSecret)
    throw new SettingError("WEBHOOK_URL needs WEBHOOK_SECRET, which signs what is sent.");
  if (values.smtp && !(values.mailFrom && values.publicUrl))
    throw new SettingError("SMTP_URL needs MAIL_FROM and PUBLIC_URL, for the sender and the links in a mail.");
  if (values.oidcIssuer && !(values.oidcClientId && values.oidcClientSecret))
    throw new SettingError("OIDC_ISSUER needs OIDC_CLIENT_ID and OIDC_CLIENT_SECRET.");
  if (!values.passwordLogin && !values.oidcIssuer)
    throw new SettingError("PASSWORD_LOGIN=off needs OIDC_ISSUER, or nobody could log in.");
  checkMailbox(values);
  const dataDir = resolve(values.dataDir);
  return { ...values, dataDir, rulesDir: resolve(values.rulesDir ?? join(dataDir, "rules")) };
}
