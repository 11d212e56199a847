import type { Pages } from "./pages.ts";

export const fileContentPages: Pages = () => {};
