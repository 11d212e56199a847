export const relationRoutes = {};
