// The process that does one job and ends, taking the compiler's memory with it.
import { writeSync } from "node:fs";
import { messageOf } from "../../log.ts";
import type { JobRequest } from "./job.ts";
import { perform } from "./perform.ts";

/** The last line of this process's output names the file to blame if it dies. */
const announce = (name: string | null) => writeSync(1, `${JSON.stringify(name)}\n`);

process.once("disconnect", () => process.exit());
process.once("message", async (job: JobRequest) => {
  const reply = await perform(job, announce).then(
    (output) => ({ output }),
    (error) => ({ error: messageOf(error) }),
  );
  process.send?.(reply, () => process.exit());
});
