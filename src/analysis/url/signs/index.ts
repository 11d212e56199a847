import type { Sign } from "../../report.ts";

export function inspectAddress(url: URL): Sign[] {
  if (!url.username.includes(".")) return [];
  const reason = "The name before the @ is a decoy: the link leads to the host after it.";
  return [{ name: "Url.DecoyUserInfo", level: 60, reason, evidence: url.hostname }];
}
