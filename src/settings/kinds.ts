/** One environment variable. docs/settings.md is generated from these declarations. */
export interface Setting<T> {
  name: string;
  /** As an operator would type it; empty where the setting is unset by default. */
  fallback: string;
  meaning: string;
  /** Throws an Error that completes the sentence "NAME must be …". */
  parse(text: string): T;
}

export type Values<Group> = { [Key in keyof Group]: Group[Key] extends Setting<infer T> ? T : never };

export function custom<T>(name: string, fallback: string, meaning: string, parse: (text: string) => T): Setting<T> {
  return { name, fallback, meaning, parse };
}

export function text(name: string, fallback: string, meaning: string): Setting<string> {
  return custom(name, fallback, meaning, (value) => value);
}

export function optionalText(name: string, meaning: string): Setting<string | undefined> {
  return custom(name, "", meaning, (value) => value || undefined);
}

export function integer(
  name: string,
  fallback: number,
  meaning: string,
  { min = 1, max = 2_000_000_000 } = {},
): Setting<number> {
  return custom(name, String(fallback), meaning, (value) => {
    if (!/^\d+$/.test(value) || Number(value) < min || Number(value) > max) {
      throw new Error(`a whole number from ${min} to ${max}`);
    }
    return Number(value);
  });
}

export function byteSize(name: string, fallback: string, meaning: string, { min = 1 } = {}): Setting<number> {
  return custom(name, fallback, meaning, (value) => {
    const [, digits, unit = ""] = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i.exec(value) ?? [];
    const size = Math.floor(Number(digits) * 1024 ** (unit ? "kmgt".indexOf(unit.toLowerCase()) + 1 : 0));
    if (!(size >= min)) throw new Error("a number of bytes, or a size such as 100MB");
    return size;
  });
}

export function toggle(name: string, fallback: "on" | "off", meaning: string): Setting<boolean> {
  return custom(name, fallback, meaning, (value) => {
    if (/^(on|true|yes|1)$/i.test(value)) return true;
    if (/^(off|false|no|0)$/i.test(value)) return false;
    throw new Error("on or off");
  });
}

export function choice(name: string, fallback: string, meaning: string, choices: string[]): Setting<string> {
  return custom(name, fallback, meaning, (value) => {
    if (!choices.includes(value.toLowerCase())) throw new Error(`one of ${choices.join(", ")}`);
    return value.toLowerCase();
  });
}

export function optionalUrl(name: string, meaning: string, schemes = ["http", "https"]): Setting<string | undefined> {
  return custom(name, "", meaning, (value) => {
    if (!value) return undefined;
    // A MongoDB URL may list several hosts, which the URL standard does not allow.
    const isMalformed = /^http/i.test(value) && !URL.canParse(value);
    if (isMalformed || !schemes.some((scheme) => value.toLowerCase().startsWith(`${scheme}://`))) {
      throw new Error(`a URL that starts with ${schemes.map((scheme) => `${scheme}://`).join(" or ")}`);
    }
    return value;
  });
}

export class SettingError extends Error {}

export function readGroup<Group extends Record<string, Setting<unknown>>>(
  group: Group,
  env: NodeJS.ProcessEnv,
): Values<Group> {
  const values = Object.entries(group).map(([key, setting]) => {
    try {
      return [key, setting.parse(env[setting.name]?.trim() || setting.fallback)];
    } catch (error) {
      // The value stays out of the message: it may hold a password.
      throw new SettingError(`${setting.name} must be ${(error as Error).message}.`);
    }
  });
  return Object.fromEntries(values);
}
