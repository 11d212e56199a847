import type { Pages } from "./pages.ts";

export const apiReferencePages: Pages = () => {};
