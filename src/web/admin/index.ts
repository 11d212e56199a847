import type { Pages } from "../pages.ts";

export const adminPages: Pages = () => {};
