// What an extension's permissions let it do: Chrome's and Firefox's references of permissions and match patterns.
import type { Permission } from "./facts.ts";

/** The farthest-reaching first. */
const MEANINGS = new Map(
  Object.entries({
    "<all_urls>": "Read and change everything on every site that you visit",
    debugger: "Take full control of pages, as the developer tools do",
    nativeMessaging: "Talk to programs on this computer",
    cookies: "Read and change cookies, which keep you signed in, on the sites that it may use",
    proxy: "Send your traffic through a server of its choice",
    webRequestBlocking: "Block and change the browser's requests",
    webRequest: "Watch the browser's requests",
    declarativeNetRequest: "Block and redirect the browser's requests",
    declarativeNetRequestWithHostAccess: "Block and redirect requests on the sites that it may use",
    scripting: "Run its code in pages",
    userScripts: "Run code in pages that is not part of the extension",
    desktopCapture: "Record your screen",
    tabCapture: "Record the picture and sound of tabs",
    pageCapture: "Save copies of the pages that you visit",
    clipboardRead: "Read what you copy",
    history: "Read and change your browsing history",
    tabs: "See the address and title of every tab",
    webNavigation: "See every page that you go to",
    sessions: "See recently closed tabs",
    topSites: "See the sites that you visit most",
    management: "Switch other extensions on and off",
    privacy: "Change your privacy settings",
    contentSettings: "Change what sites may use, such as the camera",
    browserSettings: "Change the browser's settings",
    browsingData: "Delete your browsing data",
    downloads: "Download files, and see what you downloaded",
    "downloads.open": "Open downloaded files",
    geolocation: "See where you are",
    identity: "Ask you to sign in to accounts for it",
    "identity.email": "See your e-mail address",
    bookmarks: "Read and change your bookmarks",
    clipboardWrite: "Replace what you copy",
    activeTab: "Read and change the current page when you click the extension",
    background: "Keep running after the browser's windows are closed",
    notifications: "Show notifications",
    contextMenus: "Add items to the right-click menu",
    menus: "Add items to the right-click menu",
    sidePanel: "Show a side panel",
    offscreen: "Keep a hidden page open",
    idle: "Tell when you are away",
    alarms: "Run at set times",
    unlimitedStorage: "Store any amount of its own data",
    storage: "Store its own data",
  }),
);
const ORDER = [...MEANINGS.keys()];
const EVERY_SITE = /^(?:<all_urls>|(?:\*|https?):\/\/\*\/.*)$/;

/** In plain words. Undefined for a permission that is no match pattern. */
export function sitesOf(pattern: string): string | undefined {
  if (EVERY_SITE.test(pattern)) return "every site";
  if (pattern.startsWith("file://")) return "files on this computer";
  const host = /^[\w*]+:\/\/([^/]+)/.exec(pattern)?.[1];
  if (host === "*") return pattern;
  return host?.startsWith("*.") ? `${host.slice(2)} and its subdomains` : host;
}

export function explainPermissions(required: string[], optional: string[]): Permission[] {
  const explained = [...explain(required, ""), ...explain(optional, ", if you agree later")];
  return [...new Map(explained.map((permission) => [permission.meaning, permission])).values()];
}

function explain(names: string[], condition: string): Permission[] {
  const permissions = names.map((name) => {
    const known = EVERY_SITE.test(name) ? "<all_urls>" : name;
    const sites = sitesOf(name);
    const meaning = MEANINGS.get(known) ?? (sites ? `Read and change everything on ${sites}` : `Use “${name}”`);
    const rank = MEANINGS.has(known) ? ORDER.indexOf(known) : sites ? ORDER.indexOf("scripting") : ORDER.length;
    return { name, meaning: meaning + condition, rank };
  });
  return permissions.sort((a, b) => a.rank - b.rank).map(({ name, meaning }) => ({ name, meaning }));
}
