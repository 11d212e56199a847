export const peerSettings = {};
