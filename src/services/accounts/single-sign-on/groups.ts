import type { Settings } from "../../../settings/index.ts";
import type { Role } from "../../../store/records/accounts.ts";

function isInAny(groups: readonly string[], named: readonly string[]): boolean {
  return named.some((name) => groups.includes(name));
}

/** Whether the operator has named one of these groups, for any role. */
export function isInNamedGroup(settings: Settings, groups: readonly string[]): boolean {
  return isInAny(groups, [...settings.oidcAdminGroups, ...settings.oidcAnalystGroups, ...settings.oidcMemberGroups]);
}

/** A role for which no group is named stays the administrators' to give and take. */
export function roleFor(settings: Settings, groups: readonly string[], current: Role): Role {
  const holds = (role: Role, named: readonly string[]) =>
    named.length > 0 ? isInAny(groups, named) : current === role;
  if (holds("admin", settings.oidcAdminGroups)) return "admin";
  return holds("analyst", settings.oidcAnalystGroups) ? "analyst" : "member";
}
