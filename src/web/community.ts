import type { Pages } from "./pages.ts";

export const communityPages: Pages = () => {};
