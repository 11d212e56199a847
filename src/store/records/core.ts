export const coreCollections = [];
