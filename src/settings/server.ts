import { isIP } from "node:net";
import { byteSize, choice, custom, integer, optionalText, optionalUrl, text, toggle } from "./kinds.ts";

function readProxies(typed: string): string[] {
  const proxies = typed
    .toLowerCase()
    .split(/[\s,]+/)
    .filter((proxy) => proxy && proxy !== "none");
  const isKnown = (proxy: string) =>
    /^(loopback|linklocal|uniquelocal)$/.test(proxy) || isIP(proxy.replace(/\/[1-9]\d{0,2}$/, "")) !== 0;
  if (!proxies.every(isKnown)) throw new Error("a list of IP addresses or ranges, loopback, uniquelocal or none");
  return proxies;
}

export const serverSettings = {
  port: integer("PORT", 8080, "Port to listen on; 0 takes a free one.", { min: 0, max: 65535 }),
  host: text("HOST", "127.0.0.1", "Address to listen on; `0.0.0.0` serves other machines too."),
  dataDir: text("DATA_DIR", "./data", "Folder for the SQLite database, file contents and caches."),
  mongodbUrl: optionalUrl("MONGODB_URL", "Use MongoDB: the database in the URL, else `lazaret`.", [
    "mongodb",
    "mongodb+srv",
  ]),
  rulesDir: optionalText("RULES_DIR", "Your own YARA rules and lists, subfolders too. Unset: `DATA_DIR/rules`."),
  publicUrl: optionalUrl("PUBLIC_URL", "The address that users reach, for absolute links and secure cookies."),
  trustProxy: custom(
    "TRUST_PROXY",
    "loopback",
    "Addresses or ranges whose `X-Forwarded-*` headers are believed; also `uniquelocal` or `none`.",
    readProxies,
  ),
  requireLogin: toggle("REQUIRE_LOGIN", "off", "Refuse look-ups by people who are not signed in."),
  passwordMinLength: integer("PASSWORD_MIN_LENGTH", 1, "Shortest account password.", { max: 256 }),
  loginDays: integer("LOGIN_DAYS", 14, "Days until a login token expires.", { max: 3650 }),
  maxFileSize: byteSize("MAX_FILE_SIZE", "650MB", "Largest upload; past it, 413."),
  rateLimit: toggle(
    "RATE_LIMIT",
    "on",
    "`off` lifts the request, login and queue limits, for benchmarks and bulk loads.",
  ),
  requestsPerMinute: integer(
    "REQUESTS_PER_MINUTE",
    1200,
    "Requests a minute for each account or, signed out, each address.",
  ),
  maxQueuedPerUser: integer("MAX_QUEUED_PER_USER", 2000, "Scans that one member may have waiting; past it, 429."),
  clientTimeout: integer("CLIENT_TIMEOUT", 60, "Seconds that a client may stay silent in the middle of a request."),
  logLevel: choice("LOG_LEVEL", "info", "`debug` adds a line for each GET; also `warn`, `error` and `silent`.", [
    "debug",
    "info",
    "warn",
    "error",
    "silent",
  ]),
  keepPasswords: toggle(
    "KEEP_PASSWORDS",
    "on",
    "Keeps a password that opened a sample, sealed, for rescans and hunts; `off` forgets it after its scan.",
  ),
};
