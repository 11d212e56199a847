export const communityRoutes = {};
