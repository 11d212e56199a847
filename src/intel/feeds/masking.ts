const MASK = "***";
/** Long, and without the words and dots of a file name: abuse.ch puts the key in the path. */
const KEY_LIKE = /^(?=.*\d)[A-Za-z\d_=+%-]{20,}$/;

/** Whatever in an address may be a secret. */
function secretsOf(address: string): string[] {
  if (!URL.canParse(address)) return [];
  const { username, password, pathname, search } = new URL(address);
  const values = search.split("&").map((pair) => pair.replace(/^\??(?:[^=]*=)?/, ""));
  const afterExports = /\/exports\/([^/]+)\//.exec(pathname)?.[1] ?? "";
  return [username, password, afterExports, ...values, ...pathname.split("/").filter((part) => KEY_LIKE.test(part))];
}

export function maskUrl(address: string): string {
  const url = new URL(address);
  const secrets = new Set(secretsOf(address));
  const path = url.pathname.split("/").map((part) => (part && secrets.has(part) ? MASK : part));
  const query = url.search.replace(/([?&](?:[^=&]*=)?)[^&]*/g, `$1${MASK}`);
  return `${url.protocol}//${url.username || url.password ? `${MASK}@` : ""}${url.host}${path.join("/")}${query}`;
}

/** For text that may quote an address, such as a server's error page. */
export function maskSecrets(text: string, address: string, key?: string): string {
  const secrets = [...secretsOf(address).filter((secret) => secret.length >= 6), ...(key ? [key] : [])];
  return secrets.reduce((masked, secret) => masked.replaceAll(secret, MASK), text);
}
