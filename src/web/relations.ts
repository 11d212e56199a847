import type { Pages } from "./pages.ts";

export const relationPages: Pages = () => {};
