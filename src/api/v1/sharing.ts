export const sharingRoutes = {};
