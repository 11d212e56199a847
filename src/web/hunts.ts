import type { Pages } from "./pages.ts";

export const huntPages: Pages = () => {};
