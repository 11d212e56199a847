export const secondThoughtSettings = {};
