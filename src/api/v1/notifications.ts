export const notificationRoutes = {};
