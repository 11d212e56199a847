import type { Pages } from "./pages.ts";

export const peerPages: Pages = () => {};
