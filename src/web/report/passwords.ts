// The card on a file's summary that asks for a password, and says what became of those that were given.
import { plural } from "../../format.ts";
import type { FileView } from "../../services/files/view.ts";

/** For views/file/passwords.eta. */
export interface PasswordCard {
  title: string;
  /** What happened to the last password, or why one is wanted again. */
  news?: string;
  isRefusal: boolean;
  asks: boolean;
  /** A lock may lie behind one whose password was not kept. */
  asksForEarlier: boolean;
  hint: string;
  kept?: string;
}

export const passwordHint = (keepsPasswords: boolean): string =>
  keepsPasswords
    ? "If it opens something, it is kept, sealed, for rescans and hunts, until you delete the file or choose Forget."
    : "It is used for one scan, then forgotten.";

function newsOf({ passwords }: FileView): string | undefined {
  if (passwords?.last === "wrong") return "That password opened nothing. Check it, and try again.";
  if (passwords?.neededAgain)
    return "The rules have changed since it was opened, and its password was not kept. Give it again to scan the inside.";
  return passwords?.last === "needless" ? "Nothing needed that password, so it was not kept." : undefined;
}

export function passwordCardOf(report: FileView, keepsPasswords: boolean): PasswordCard | undefined {
  const { passwords, downloadable, unscanned } = report;
  const isLocked = unscanned.some((gap) => gap.cause === "locked");
  const asks = downloadable === true && (isLocked || passwords?.neededAgain === true);
  const news = newsOf(report);
  if (!asks && !news && !passwords?.kept) return undefined;
  return {
    title: asks ? "Unlock it" : "Passwords",
    news,
    isRefusal: passwords?.last === "wrong",
    asks,
    asksForEarlier: passwords?.hasOpened === true && (passwords.kept === 0 || passwords.neededAgain),
    hint: passwordHint(keepsPasswords),
    kept: passwords?.kept ? `Kept with your submission, sealed: ${plural(passwords.kept, "password")}.` : undefined,
  };
}
