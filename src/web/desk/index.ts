import type { Pages } from "../pages.ts";
import { queuePages } from "./queue.ts";
import { reviewPages } from "./review.ts";
import { setAsidePages } from "./set-aside.ts";
import { teamListPages } from "./team-list.ts";

export const deskPages: Pages = (app, context) => {
  for (const pages of [queuePages, reviewPages, teamListPages, setAsidePages]) pages(app, context);
};
