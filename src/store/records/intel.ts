export const intelCollections = [];
