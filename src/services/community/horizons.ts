// How far back into a discussion each entry sees. subjects.ts says why.
import { horizons } from "../../store/records/community.ts";
import type { Context } from "../context.ts";
import { isPublic } from "../visibility.ts";
import { about, horizonId, type Subject, seatsAt } from "./subjects.ts";

type Entry = { _id: string | number };

/** A new entry sees as far back as the public entries that it joins, even after those are deleted. */
export async function inheritHorizon(context: Context, subject: Subject, entry: Entry): Promise<void> {
  const _id = horizonId(subject.kind, entry);
  const seats = await seatsAt(context, subject.kind, [subject.id]);
  const joined = seats.filter((seat) => isPublic(seat) || seat.horizonId === _id);
  if (joined.length < 2) return;
  const since = Math.min(...joined.map((seat) => (seat.horizonId === _id ? seat.since : seat.othersSince)));
  await context.db(horizons).upsert({ _id, ...about(subject), since }, { set: { since } });
}

/**
 * Call it before an entry's privacy changes. One that is published for the first time shows others no more than they
 * could see already, since it may have kept alive a discussion that had ended for them.
 */
export async function fixOthersHorizon(context: Context, subject: Subject, entry: Entry): Promise<void> {
  const _id = horizonId(subject.kind, entry);
  if ((await context.db(horizons).get(_id))?.othersSince !== undefined) return;
  const seats = await seatsAt(context, subject.kind, [subject.id]);
  const own = seats.find((seat) => seat.horizonId === _id);
  if (!own) return;
  const open = seats.filter(isPublic).map((seat) => seat.othersSince);
  const othersSince = isPublic(own) ? own.since : Math.min(Date.now(), ...open);
  await context.db(horizons).put({ _id, ...about(subject), since: own.since, othersSince });
}
