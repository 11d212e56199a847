// The process that does one job and ends, taking the compiler's memory with it.
import { messageOf } from "../../log.ts";
import type { JobRequest } from "./job.ts";
import { perform } from "./perform.ts";

process.once("disconnect", () => process.exit());
process.once("message", async (job: JobRequest) => {
  const reply = await perform(job).then(
    (output) => ({ output }),
    (error) => ({ error: messageOf(error) }),
  );
  process.send?.(reply, () => process.exit());
});
