// What servers in the tests' own process do more cheaply than real ones. The tests of the command take none of these.
import { Builder } from "../../src/intel/build/builder.ts";
import { perform } from "../../src/intel/build/perform.ts";

/** Does the same work without starting a process for it, so a rule that crashes the compiler would end the test. */
class InProcessBuilder extends Builder {
  async run(kind, input) {
    return JSON.parse(JSON.stringify(await perform({ ...this.settings, kind, input, fatal: [] })));
  }
}

export const shortcuts = {
  intel: { builderClass: InProcessBuilder, pollMilliseconds: 500 },
  passwordCost: { memoryCost: 1024, timeCost: 2 },
};
