import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { ruleText } from "../intel/build/rule-files.ts";
import { listFolder, roleOf } from "../intel/folder.ts";
import { packagePath } from "../package.ts";
import type { Context } from "./context.ts";
import { isAdmin, type Member } from "./visibility.ts";

async function textIn(folder: string, name: string | undefined): Promise<string | undefined> {
  const { root, files } = await listFolder(folder);
  const file = files.find((file) => file.name === name && !file.error && roleOf(file.name) === "rules");
  return file && ruleText(await readFile(join(root, file.name)));
}

/**
 * The rule file that a finding names as its `source`. The starter rules are public, the installation's own are for
 * administrators, and a feed's are its publisher's to give out.
 */
export async function ruleFileText(
  { settings, intel }: Context,
  member: Member,
  source: string,
): Promise<string | undefined> {
  const starter = await textIn(packagePath("rules"), /^Starter rules: (.+)/.exec(source)?.[1]);
  if (starter !== undefined || !isAdmin(member)) return starter;
  const saved = intel.status().savedRules.find(({ _id }) => source === `Saved rules: ${_id}`);
  return saved?.source ?? textIn(settings.rulesDir, source);
}
