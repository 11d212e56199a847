export const huntRoutes = {};
