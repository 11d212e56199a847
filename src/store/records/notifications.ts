export const notificationCollections = [];
