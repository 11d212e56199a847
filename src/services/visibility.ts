// Who may see what is decided here and nowhere else. What is hidden looks absent.
import { anyOf, type Where } from "../store/query.ts";
import type { User } from "../store/records/accounts.ts";
import type { Entry } from "../store/records/submissions.ts";
import { forbidden, notSignedIn } from "./refusal.ts";

export interface Caller {
  /** Undefined for someone who is not signed in. */
  user: User | undefined;
  /** The network address that the request came from. */
  address: string;
}

export interface Member extends Caller {
  user: User;
}

/** Owns the entries of accounts that were deleted. It is no e-mail address, so nobody can sign up as it. */
export const DELETED_USER = "Deleted_User";

export const isMember = (caller: Caller): caller is Member => caller.user !== undefined;
export const isAdmin = (caller: Caller): boolean => caller.user?.role === "admin";

export function asMember(caller: Caller): Member {
  if (!isMember(caller)) throw notSignedIn("This needs a valid login token or API key.");
  return caller;
}

export function asAdmin(caller: Caller): Member {
  const member = asMember(caller);
  if (!isAdmin(member)) throw forbidden("Only an administrator may do this.");
  return member;
}

/** Whether the caller has that account's rights: to its bytes, its address, its lists and its deletions. */
export function actsFor(caller: Caller, userId: string): boolean {
  return isAdmin(caller) || caller.user?._id === userId;
}

export function maySee(caller: Caller, entry: Pick<Entry, "private" | "userId">): boolean {
  return !entry.private || actsFor(caller, entry.userId);
}

/** `maySee`, as a query. */
export function visibleTo<T extends Entry>(caller: Caller): Where<T> {
  const open: Where<Entry> = { private: false };
  if (isAdmin(caller)) return {};
  return (caller.user ? anyOf<Entry>(open, { userId: caller.user._id }) : open) as Where<T>;
}

export function mayHaveBytes(caller: Caller, entries: readonly Pick<Entry, "userId">[]): boolean {
  return entries.some((entry) => actsFor(caller, entry.userId));
}

export function ownEntry<T extends Pick<Entry, "userId">>(caller: Caller, entries: readonly T[]): T | undefined {
  return entries.find((entry) => entry.userId === caller.user?._id);
}

/** The entries whose names or spellings count toward the caller's verdict: their own alone, where they have one. */
export function entriesThatSpeakTo<T extends Entry>(caller: Caller, visible: readonly T[]): readonly T[] {
  const own = ownEntry(caller, visible);
  if (own) return [own];
  return isMember(caller) ? visible : [];
}
