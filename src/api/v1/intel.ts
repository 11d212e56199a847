export const intelRoutes = {};
