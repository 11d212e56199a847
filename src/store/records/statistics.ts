export const statisticsCollections = [];
