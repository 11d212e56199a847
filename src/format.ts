const UNITS = ["KB", "MB", "GB", "TB"];

export function formatBytes(size: number): string {
  if (size < 1024) return plural(size, "byte");
  const power = Math.min(Math.floor(Math.log2(size) / 10), UNITS.length);
  return `${Number((size / 1024 ** power).toFixed(1))} ${UNITS[power - 1]}`;
}

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString("en-US")} ${count === 1 ? one : many}`;
}

export function shorten(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

/** Spells out control and direction characters, which would otherwise disguise a name or drive a terminal. */
export function revealHidden(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `[U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}]`,
  );
}

/** Keeps both ends, since the extension says as much as the beginning. */
export function clipName(name: string, length: number): string {
  if (name.length <= length) return name;
  const half = length >> 1;
  return shorten(name, half) + name.slice(-half).replace(/^[\udc00-\udfff]/, "");
}
