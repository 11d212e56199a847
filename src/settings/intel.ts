import { list } from "./kinds.ts";

export const intelSettings = {
  feeds: list("FEEDS", "default", "`off`: download nothing."),
};
