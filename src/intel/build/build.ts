import { hash } from "node:crypto";
import { readFileSync, realpathSync } from "node:fs";
import { join, sep } from "node:path";
import { installedYara, type YaraBuild } from "../../analysis/engines/yara-runtime.ts";
import { readsNames } from "../../analysis/engines/yara-source.ts";
import { builtInEntries } from "../../analysis/lures/sections.ts";
import { decodeText } from "../../analysis/text.ts";
import { messageOf } from "../../log.ts";
import { cacheKey, fingerprintOf } from "../cache.ts";
import { type Folder, roleOf } from "../folder.ts";
import { holdsCertificates } from "../lists/certificates.ts";
import { type Digest, type DigestOptions, digest } from "./digest.ts";
import { type BuildInputs, type Built, type BuiltSource, digestFiles, digestKey } from "./job.ts";
import { readLureFiles } from "./lure-files.ts";
import { type CheckedRules, checkRuleFiles, type RuleFile, ruleText } from "./rule-files.ts";

type Source = Pick<BuiltSource, "id" | "name" | "origin" | "modifiedAt">;

const SHORTAGES = ["ENOSPC", "EDQUOT", "EROFS", "EMFILE", "ENFILE", "ENOMEM"];

/** Compiles and indexes whatever the cache lacks. Feeds are a rule set apart, so a local edit does not recompile them. */
export async function build(inputs: BuildInputs, yara: YaraBuild, options: DigestOptions): Promise<Built> {
  const { cache, runtime } = options;
  const { problems: badLines, ...lures } = readLureFiles(inputs.folder);
  const built: Omit<Built, "fingerprint"> = {
    yara: runtime.build,
    ruleSets: [],
    namedRuleSets: [],
    namedSources: [],
    lists: [],
    lures,
    sources: [],
    problems: [],
    ignored: inputs.folder.files.filter((file) => !file.error && !roleOf(file.name)).map((file) => file.name),
    files: [],
  };
  const contents: unknown[] = [lures, builtInEntries(".words"), builtInEntries(".brands")];
  const ruleSets: Record<"local" | "feeds", RuleFile[]> = { local: [], feeds: [] };

  function addRules(source: Source, { files, count, problems }: CheckedRules, digested?: Digest): void {
    const label = (file: string) => (source.id === "folder" ? file : [source.name, file].filter(Boolean).join(": "));
    const set = ruleSets[source.origin === "feed" ? "feeds" : "local"];
    for (const file of files) set.push({ ...file, name: label(file.name) });
    for (const problem of problems)
      built.problems.push({ ...problem, file: problem.file || source.name, source: source.id });
    if (digested || count > 0 || problems.length > 0) built.sources.push({ ...source, rules: count, digest: digested });
  }

  /** Returns the path of the compiled rules. */
  async function compile(files: RuleFile[], content = fingerprintOf(files)): Promise<string> {
    const name = `${cacheKey(content, runtime.build, installedYara())}.rules`;
    const texts = files.map((file, number) => ({ namespace: `${number}:${file.name}`, source: file.source }));
    if (!(await cache.keep([name]))) await cache.write(name, runtime.compile(texts).serialize());
    built.files.push(name);
    return cache.path(name);
  }

  async function addDigest(source: Source, sha256: string, bytes?: Buffer, author?: string): Promise<void> {
    const isFeed = source.origin === "feed";
    const key = digestKey(sha256, isFeed, yara);
    let found = (await cache.keep(digestFiles(key))) ? await cache.readJson<Digest>(`${key}.json`) : undefined;
    if (!found && !bytes) throw new Error("Its copy is not in this machine's cache; `lazaret feeds list` fetches it.");
    found ??= await digest(key, bytes ?? Buffer.alloc(0), isFeed, options);
    const { bits, counts, prefixes, rules, problems } = found;
    const files: RuleFile[] = JSON.parse(readFileSync(cache.path(`${key}.yara`), "utf8"));
    addRules(source, { files, count: rules, problems }, found);
    built.files.push(...digestFiles(key));
    if (Object.keys(counts).length === 0) return;
    built.lists.push({ path: cache.path(`${key}.list`), source: source.name, author, isFeed, bits, counts, prefixes });
    contents.push([source.name, sha256]);
  }

  function failed(source: Source, error: unknown): void {
    // That is no fault of the source: the whole build fails, and is tried again.
    if (SHORTAGES.includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
    built.sources.push({ ...source, rules: 0, error: messageOf(error) });
  }

  addRules({ id: "starter", name: "Starter rules", origin: "starter" }, checkFolder(inputs.starter, options));
  const ruleFiles = inputs.folder.files.filter((file) => roleOf(file.name) === "rules");
  const modifiedAt = ruleFiles.reduce((latest, file) => Math.max(latest, file.modifiedAt), 0);
  const checked = checkFolder(inputs.folder, options);
  checked.problems.push(...badLines);
  addRules({ id: "folder", name: "Rules folder", origin: "folder", modifiedAt }, checked);
  const saved = new Map(inputs.savedRules.map((rule) => [rule.name, rule.source]));
  addRules(
    { id: "saved", name: "Saved rules", origin: "saved" },
    checkRuleFiles([...saved.keys()], (name, isInclude) => (isInclude ? undefined : saved.get(name)), options),
  );
  for (const { name, modifiedAt, error } of inputs.folder.files) {
    if (roleOf(name) === "rules" || (roleOf(name) === "lures" && !error) || !(error || roleOf(name))) continue;
    const source: Source = { id: `folder/${name}`, name, origin: "folder", modifiedAt };
    try {
      if (error) throw new Error(error);
      const bytes = readFileSync(join(inputs.folder.root, name));
      if (roleOf(name) === "roots" && !holdsCertificates(bytes, decodeText(bytes)))
        throw new Error("It holds no certificate.");
      await addDigest(source, hash("sha256", bytes), bytes);
    } catch (cause) {
      failed(source, cause);
    }
  }
  if (inputs.teamList?.length) {
    // With a tab in every line, no comma in a link is taken for a delimiter.
    const bytes = Buffer.from(inputs.teamList.map((line) => `${line}\tconfirmed by an analyst\n`).join(""));
    await addDigest({ id: "team", name: "Team list", origin: "saved" }, hash("sha256", bytes), bytes);
  }
  for (const { id, name, author, sha256 } of inputs.feeds) {
    const source: Source = { id, name, origin: "feed" };
    await addDigest(source, sha256, undefined, author).catch((error) => failed(source, error));
  }
  const testingNames = [...ruleSets.local, ...ruleSets.feeds].filter(({ source }) => readsNames(source));
  built.namedSources = [...new Set(testingNames.map(({ name }) => name))];
  for (const files of Object.values(ruleSets).filter((set) => set.length > 0)) {
    const content = fingerprintOf(files);
    contents.push(content);
    built.ruleSets.push(await compile(files, content));
    const named = files.filter(({ name }) => built.namedSources.includes(name));
    if (named.length > 0) built.namedRuleSets.push(await compile(named));
  }
  const roots = [...new Set(built.sources.flatMap((source) => source.digest?.roots ?? []))].sort();
  if (roots.length > 0) {
    const name = `${cacheKey(roots)}.roots`;
    if (!(await cache.keep([name]))) await cache.write(name, roots.join("\n"));
    contents.push(roots);
    built.files.push(name);
    built.trustedRoots = cache.path(name);
  }
  return { ...built, fingerprint: fingerprintOf(contents) };
}

function checkFolder({ root, files }: Folder, options: DigestOptions): CheckedRules {
  const names = new Set(files.map((file) => file.name));
  function read(name: string, isInclude: boolean): string | undefined {
    if (!names.has(name)) return undefined;
    const path = realpathSync(join(root, name));
    // A link that came with someone's rules could otherwise quote any file in an error message.
    if (isInclude && roleOf(name) !== "rules" && !path.startsWith(realpathSync(root) + sep)) return undefined;
    return ruleText(readFileSync(path));
  }
  return checkRuleFiles(
    [...names].filter((name) => roleOf(name) === "rules"),
    read,
    options,
  );
}
