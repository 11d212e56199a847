const steps = [];

/**
 * A helper's `afterAll`. Test files share a process and its modules, so a real one would serve only the first file.
 * Steps run last to first: a helper's own step comes before those of the helpers that it imports.
 */
export const afterEachFile = (step) => steps.unshift(step);

export async function endFile() {
  const errors = [];
  for (const step of steps) {
    try {
      await step();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}
