// Who may see what is decided here and nowhere else. What is hidden looks absent.
import { anyOf, type Where } from "../store/query.ts";
import type { KeyScope, User } from "../store/records/accounts.ts";
import type { Entry, FileEntry } from "../store/records/submissions.ts";
import { forbidden, notSignedIn } from "./refusal.ts";

export interface Caller {
  /** Undefined for someone who is not signed in. */
  user: User | undefined;
  /** The network address that the request came from. */
  address: string;
  /** Whether the request was hung up, so that nothing need wait for it any longer. */
  hasLeft?: () => boolean;
  userAgent?: string;
  /** Set where the caller came with an API key. */
  scope?: KeyScope;
}

export interface Member extends Caller {
  user: User;
}

/** Owns the entries of accounts that were deleted. It is no e-mail address, so nobody can sign up as it. */
export const DELETED_USER = "Deleted_User";

/** Owns reported mail whose reporter has no account, or is not known for sure. */
export const MAILBOX_USER = "Report_Mailbox";

export const isMember = (caller: Caller): caller is Member => caller.user !== undefined;
export const isAdmin = (caller: Caller): boolean => caller.user?.role === "admin";
/** Administrators are analysts too. */
export const isAnalyst = (caller: Caller): boolean => caller.user?.role === "analyst" || isAdmin(caller);

export function asMember(caller: Caller): Member {
  if (!isMember(caller)) throw notSignedIn("This needs a valid login token or API key.");
  return caller;
}

export function asAnalyst(caller: Caller): Member {
  const member = asMember(caller);
  if (!isAnalyst(member)) throw forbidden("Only an analyst or an administrator may do this.");
  return member;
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

type Owned = Pick<Entry, "private" | "userId" | "forReview">;

/** Every member may see it. Only then may word of it go to an upstream, a webhook or a peer. */
export const isPublic = (record: Pick<Entry, "private">): boolean => !record.private;

/** Every analyst may see it, bytes and all. Only then may it be in the queue or in a campaign. */
export const isAtDesk = (record: Pick<Entry, "private" | "forReview">): boolean =>
  isPublic(record) || record.forReview === true;

/** The only entries that peers learn anything from, as a query and as a test. */
export const OFFERED = { shared: true, private: false } as const;
export const isOffered = (entry: Pick<FileEntry, "shared" | "private">): boolean => entry.shared && isPublic(entry);

export const isOwn = (caller: Caller, record: Pick<Entry, "userId">): boolean => record.userId === caller.user?._id;

/** Whether the caller has exactly the sight that the entry's copy of the verdict was derived for. */
export const seesAsOwner = (caller: Caller, entry: Owned): boolean => isOwn(caller, entry) && !isAnalyst(caller);

export function mayDelete(caller: Caller, entry: Owned, onlyOwn: boolean): boolean {
  return onlyOwn ? isOwn(caller, entry) : actsFor(caller, entry.userId);
}

export function maySee(caller: Caller, entry: Owned): boolean {
  return (isAnalyst(caller) ? isAtDesk(entry) : isPublic(entry)) || actsFor(caller, entry.userId);
}

/** `maySee`, as a query. */
export function visibleTo<T extends Owned>(caller: Caller): Where<T> {
  const open: Where<Owned> = { private: false };
  if (isAdmin(caller)) return {};
  const reviewed: Where<Owned>[] = isAnalyst(caller) ? [{ forReview: true }] : [];
  return (caller.user ? anyOf<Owned>(open, { userId: caller.user._id }, ...reviewed) : open) as Where<T>;
}

export function mayHaveBytes(caller: Caller, entries: readonly Owned[]): boolean {
  return entries.some((entry) => actsFor(caller, entry.userId) || (isAnalyst(caller) && isAtDesk(entry)));
}

export function ownEntry<T extends Pick<Entry, "userId">>(caller: Caller, entries: readonly T[]): T | undefined {
  return entries.find((entry) => isOwn(caller, entry));
}

/** The entry that the caller's command is for: their own or, for an administrator without one, the first. */
export function entryAtCommand<T extends Owned>(caller: Caller, entries: readonly T[]): T | undefined {
  return ownEntry(caller, entries) ?? entries.find((entry) => actsFor(caller, entry.userId));
}

/** Which entries of one file or URL count toward someone's verdict. */
export interface Sight<T> {
  /** What their passwords opened, and the visits that they asked for, count. */
  visible: T[];
  /** Their names or spellings count too. */
  speaking: T[];
}

/** Someone with an entry of their own is judged by their own names alone, and a stranger by none. */
export function sightOf<T extends Owned>(caller: Caller, entries: readonly T[]): Sight<T> {
  const visible = entries.filter((entry) => maySee(caller, entry));
  const own = ownEntry(caller, visible);
  return { visible, speaking: own ? [own] : isMember(caller) ? visible : [] };
}

/** The sight of a plain member who made this entry. Stored copies have it, so they hold nothing of a private neighbour. */
export function sightOfOwner<T extends Owned & { _id: unknown }>(entry: T, entries: readonly T[]): Sight<T> {
  return { visible: entries.filter((other) => isPublic(other) || other._id === entry._id), speaking: [entry] };
}
