export const communityCollections = [];
