import { toggle } from "./kinds.ts";

export const urlSettings = {
  urlFetch: toggle("URL_FETCH", "on", "`off`: never resolve or visit a submitted URL."),
};
