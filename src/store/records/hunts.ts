export const huntCollections = [];
