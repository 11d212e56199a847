// What servers in the tests' own process do more cheaply than real ones. The tests of the command take none of these.
import { yaraRuntime } from "../../src/analysis/engines/yara-runtime.ts";
import { build } from "../../src/intel/build/build.ts";
import { Builder } from "../../src/intel/build/builder.ts";
import { perform } from "../../src/intel/build/perform.ts";
import { Cache } from "../../src/intel/cache.ts";

const results = new Map();

function remembered(question, answer) {
  const key = JSON.stringify(question);
  if (!results.has(key)) results.set(key, answer());
  return results.get(key);
}

/** Every server has the starter rules, which need checking and compiling only once. */
function rememberingRuntime(preferred) {
  const runtime = yaraRuntime(preferred);
  return {
    ...runtime,
    check: (source) => remembered([preferred, source], () => runtime.check(source)),
    compile: (texts) => ({ serialize: () => remembered([preferred, texts], () => runtime.compile(texts).serialize()) }),
  };
}

/** Does the same work without starting a process for it, so a rule that crashes the compiler would end the test. */
class InProcessBuilder extends Builder {
  async run(kind, input) {
    const { cacheFolder, yara, maxBytes } = this.settings;
    const options = { cache: new Cache(cacheFolder), runtime: rememberingRuntime(yara), maxBytes, fatal: [] };
    const work = kind === "build" ? build(input, yara, options) : perform({ ...this.settings, kind, input, fatal: [] });
    return JSON.parse(JSON.stringify(await work));
  }
}

export const shortcuts = {
  intel: { builderClass: InProcessBuilder },
  passwordCost: { memoryCost: 1024, timeCost: 2 },
};
