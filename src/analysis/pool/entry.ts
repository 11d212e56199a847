import { loadDetectors } from "../engines/index.ts";
import { compileYara } from "../engines/yara.ts";
import { serve } from "./serve.ts";

serve({ loadDetectors, compileYara });
