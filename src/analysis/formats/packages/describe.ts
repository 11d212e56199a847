import { shorten } from "../../../format.ts";
import type { Unpacked } from "../../readers.ts";
import { PACKAGE_KINDS, type PackageFacts } from "./facts.ts";
import { hookSigns } from "./hooks/behaviours.ts";
import { codeOf } from "./hooks/code.ts";
import type { Package } from "./package.ts";

const MAX_TEXT = 300;
/** Together the lists fit the room for one reader's facts, so the pipeline never cuts them out of shape. */
const MAX_LIST_BYTES = 10 * 1024;

const brief = (text: string): string => shorten(text, MAX_TEXT);

/** The leading items, and one that counts the rest. */
function listed<T>(items: T[], rest: (more: string) => T): T[] {
  let room = MAX_LIST_BYTES;
  const end = items.findIndex((item) => {
    room -= Buffer.byteLength(JSON.stringify(item));
    return room < 0;
  });
  return end < 0 ? items : [...items.slice(0, end), rest(`And ${items.length - end} more`)];
}

/** One archive may be several kinds of package. The first gives the name, and the hooks of all are shown and weighed. */
export function* describe(readings: (Package | undefined)[]): Generator<Unpacked> {
  const packages = readings.filter((reading) => reading !== undefined);
  const [first] = packages;
  if (!first) return;
  const hooks = packages.flatMap((each) => each.hooks);
  const permissions = packages.flatMap((each) => each.permissions ?? []);
  const facts: PackageFacts = {
    kind: first.kind,
    name: first.name && brief(first.name),
    version: first.version && brief(first.version),
    publisher: first.publisher && brief(first.publisher),
    description: first.description && brief(first.description),
    hooks: listed(
      hooks.map(({ when, runs }) => ({ when: brief(when), runs: brief(runs) })),
      (more) => ({ when: more, runs: "…" }),
    ),
    permissions: listed(
      permissions.map(({ name, meaning }) => ({ name: brief(name), meaning: brief(meaning) })),
      (more) => ({ name: "…", meaning: more }),
    ),
    dependencies: listed((first.dependencies ?? []).map(brief), (more) => more),
  };
  const runsOnInstall = hooks.some(({ stage }) => stage === "install");
  const tags = [...packages.map(({ kind }) => kind), ...(runsOnInstall ? ["install-hook"] : [])];
  yield { about: { facts: { package: facts }, tags, typeDescription: PACKAGE_KINDS[first.kind] } };
  const named = new Set<string>();
  for (const each of packages) {
    for (const code of codeOf(each)) {
      const findings = hookSigns(code).filter(({ name }) => !named.has(name));
      for (const { name } of findings) named.add(name);
      if (findings.length > 0) yield { about: { findings } };
    }
  }
}
