import { randomBytes } from "node:crypto";
import { parseArgs } from "node:util";
import { promoteOrCreateAdmin } from "../services/accounts/first-admin.ts";
import { openInstallation } from "../services/installation.ts";
import { shortestPassword } from "../services/policy.ts";
import { readSettings } from "../settings/index.ts";
import { createLogger } from "./process.ts";

export async function run(args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { "new-password": { type: "boolean" } },
  });
  const [email, ...rest] = positionals;
  if (!email || rest.length > 0) throw new Error("Usage: lazaret admin EMAIL [--new-password]");
  const settings = readSettings({ ...env, FEEDS: "off", LOG_LEVEL: "error" });
  const installation = await openInstallation(settings, createLogger(settings));
  try {
    const password = randomBytes(Math.max(await shortestPassword(installation.context), 15)).toString("base64url");
    const { user, hasNewPassword } = await promoteOrCreateAdmin(
      installation.context,
      email,
      password,
      values["new-password"],
    );
    console.log(`${user._id} is an administrator.`);
    if (hasNewPassword) console.log(`Password: ${password}`);
    if (!settings.passwordLogin)
      console.log(
        hasNewPassword
          ? "Passwords are off, so it works for a day."
          : "For a password that works while passwords are off, add --new-password.",
      );
    return 0;
  } finally {
    await installation.close();
  }
}
