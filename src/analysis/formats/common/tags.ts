/** The tags whose condition is met. */
export const tagsThatHold = (conditions: Record<string, unknown>): string[] =>
  Object.keys(conditions).filter((tag) => conditions[tag]);
