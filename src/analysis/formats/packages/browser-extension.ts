// Extensions for Chrome, Edge and Firefox, as CRX, XPI or zip: the WebExtensions reference of manifest.json.
import { explainPermissions, sitesOf } from "./browser-permissions.ts";
import { asList, asObject, asText, asTexts, damaged, parseManifest } from "./manifests.ts";
import { type Files, type Hook, type Package, textOf, withoutTopFolder } from "./package.ts";

export function browserExtension(archive: Files): Package | undefined {
  // People zip the extension's folder as often as its contents.
  const files = archive.has("manifest.json") ? archive : withoutTopFolder(archive);
  const text = textOf(files, "manifest.json");
  const manifest = parseManifest(text);
  if (!manifest && text?.includes('"manifest_version"')) throw damaged("manifest.json");
  if (!manifest?.manifest_version) return undefined;

  const messages = parseManifest(textOf(files, `_locales/${asText(manifest.default_locale)}/messages.json`)) ?? {};
  function translated(value: unknown): string | undefined {
    const key = /^__MSG_(.+)__$/.exec(asText(value) ?? "")?.[1]?.toLowerCase();
    const message = Object.entries(messages).find(([name]) => name.toLowerCase() === key)?.[1];
    return asText(asObject(message).message) ?? asText(value);
  }

  const { service_worker: worker, scripts, page } = asObject(manifest.background);
  const contentScripts = asList(manifest.content_scripts).map(asObject);
  const hooks = [
    ...hookFor("Whenever the browser starts", [worker, scripts, page].flatMap(asTexts)),
    ...contentScripts.flatMap(({ matches, js }) => {
      const sites = new Set(asTexts(matches).map((pattern) => sitesOf(pattern) ?? pattern));
      return hookFor(`On ${sites.has("every site") ? "every site" : [...sites].join(", ")}`, asTexts(js));
    }),
  ];
  const required = [manifest.permissions, manifest.host_permissions, ...contentScripts.map(({ matches }) => matches)];
  const optional = [manifest.optional_permissions, manifest.optional_host_permissions];
  return {
    kind: "browser-extension",
    name: translated(manifest.name),
    version: asText(manifest.version),
    publisher: translated(manifest.author) ?? asText(asObject(manifest.author).email),
    description: translated(manifest.description),
    hooks,
    permissions: explainPermissions(required.flatMap(asTexts), optional.flatMap(asTexts)),
    files,
  };
}

const hookFor = (when: string, files: string[]): Hook[] =>
  files.length > 0 ? [{ stage: "start", when, runs: files.join(", "), files }] : [];
