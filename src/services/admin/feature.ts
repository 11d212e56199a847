import { disownExpiries } from "../expiries.ts";
import type { Feature } from "../feature.ts";
import { noteUse } from "./health.ts";
import { heartbeat } from "./queue.ts";
import { retention } from "./retention.ts";
import { census } from "./storage.ts";
import { tally } from "./tallies.ts";

export const administration: Feature = {
  chores: [heartbeat, census, retention],
  accountDeleted: (context, { _id }) => disownExpiries(context, _id),
  async fileJudged(context, event) {
    tally(context, "file", event);
    await noteUse(context, "upstream", event);
  },
  async urlJudged(context, event) {
    tally(context, "url", event);
    // A later check carries the earlier visit along, which would count twice.
    if (event.before === null) await noteUse(context, "visit", event);
  },
};
