import type { Pages } from "./pages.ts";

export const notificationPages: Pages = () => {};
