// Reads manifests without trusting their shape.

export type JsonObject = Record<string, unknown>;

/** Browsers allow comments in a manifest. Strings are matched too, so that an address in one stays whole. */
const STRING_OR_COMMENT = /("(?:[^"\\\n]|\\.)*"?)|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g;

export const asObject = (value: unknown): JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value) ? (value as JsonObject) : {};

export const asText = (value: unknown): string | undefined => (typeof value === "string" && value ? value : undefined);

/** One value counts as a list of one. */
export const asList = (value: unknown): unknown[] => [value ?? []].flat();

export const asTexts = (value: unknown): string[] => asList(value).flatMap((item) => asText(item) ?? []);

/** Undefined for text that is missing or is not JSON. */
export function parseManifest(text: string | undefined): JsonObject | undefined {
  try {
    return text === undefined ? undefined : asObject(JSON.parse(text.replace(STRING_OR_COMMENT, "$1")));
  } catch {
    return undefined;
  }
}

export const damaged = (manifest: string): Error => new Error(`its ${manifest} is damaged`);

/** The values of a `Name: value` field before the first empty line, as Debian and Python write them. */
export function fieldValues(text: string, name: string): string[] {
  const [head = ""] = text.trimStart().split(/\r?\n\r?\n/, 1);
  return [...head.matchAll(new RegExp(`^${name}:(.*)`, "gim"))].map(([, value = ""]) => value.trim()).filter(Boolean);
}
