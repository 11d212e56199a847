export const peerCollections = [];
