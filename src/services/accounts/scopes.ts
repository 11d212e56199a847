import { KEY_SCOPES, type KeyScope } from "../../store/records/accounts.ts";
import { badInput, forbidden } from "../refusal.ts";
import type { Caller } from "../visibility.ts";

export function readScope(typed: string): KeyScope {
  const scope = KEY_SCOPES.find((known) => known === typed);
  if (!scope) throw badInput(`The scope must be one of ${KEY_SCOPES.join(", ")}.`);
  return scope;
}

/** What a route asks of an API key, unless it says otherwise. */
export const usualScope = (method: string): KeyScope => (method === "GET" || method === "HEAD" ? "read" : "all");

export function checkScope({ scope = "all" }: Caller, needed: KeyScope): void {
  if (KEY_SCOPES.indexOf(scope) < KEY_SCOPES.indexOf(needed))
    throw forbidden(`This API key has the scope "${scope}", and this call needs "${needed}".`);
}
