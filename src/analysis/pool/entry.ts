import { collectGarbageSeldom, optimiseOnlyHotCode } from "../../tuning.ts";
import { clamdEngine } from "../engines/clamd.ts";
import { loadDetectors } from "../engines/index.ts";
import { compileYara } from "../engines/yara.ts";
import { askParent } from "./parent.ts";
import { serve } from "./serve.ts";

optimiseOnlyHotCode();
collectGarbageSeldom();

const askClamd = async (bytes: Buffer, milliseconds: number) => askParent("clamd", { milliseconds }, bytes);

serve({
  compileYara,
  async loadDetectors({ clamd, ...snapshot }) {
    const detectors = await loadDetectors(snapshot);
    if (clamd) detectors.engines.push(clamdEngine(clamd, askClamd));
    return detectors;
  },
});
