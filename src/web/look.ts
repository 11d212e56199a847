import type { IconName } from "./icons.ts";

/** How a state is shown, as in views/partials/state.eta. */
export interface Look {
  /** The class that gives the colour. */
  tone: string;
  icon: IconName;
  words: string;
}

/** For a tone that has an icon of the same name. */
export const lookOf = (tone: IconName, words: string): Look => ({ tone, icon: tone, words });
