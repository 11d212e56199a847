// Retrohunt jobs are our hunts over the stored files.
import Type from "typebox";
import {
  cancelHunt,
  deleteHunt,
  getHunt,
  type HuntView,
  listHuntResults,
  listHunts,
  startHunt,
} from "../../../services/hunts/hunts.ts";
import { badInput } from "../../../services/refusal.ts";
import { SECOND } from "../../../services/time.ts";
import { epochSeconds, optionalDate } from "../wire.ts";
import { actionRoute, type Call, jsonRoute, type Route, route } from "./call.ts";
import { COLLECTIONS, collection, mapPage, objectBody, objectOf, type VtObject } from "./envelopes.ts";
import { matchOf } from "./notifications.ts";
import { rowItem } from "./subjects.ts";

const PATH = `/${COLLECTIONS.retrohunt_job}`;

/** A hunt that stopped at a limit did not see every file, so it is not `finished`. */
const STATUSES: Record<HuntView["status"], string> = {
  queued: "starting",
  running: "running",
  finished: "finished",
  cancelled: "aborted",
  stopped: "aborted",
};

const seconds = Type.Optional(Type.Integer());
const NewJob = objectBody({
  rules: Type.String(),
  corpus: Type.Optional(Type.Enum(["main"])),
  time_range: Type.Optional(Type.Object({ start: seconds, end: seconds })),
});

// vt-cli drops an id that is not a word, a dash and digits.
const jobId = (huntId: number): string => `hunt-${huntId}`;
const huntIdOf = ({ id }: Call): string => id.replace(/^hunt-/, "");

function jobObject(call: Call, hunt: HuntView): VtObject {
  const { rules, progress, problem, incomplete } = hunt;
  return objectOf(call, "retrohunt_job", jobId(hunt.id), {
    rules,
    corpus: "main",
    status: STATUSES[hunt.status],
    progress,
    num_matches: hunt.matches,
    scanned_bytes: hunt.examinedBytes,
    creation_date: epochSeconds(hunt.createdAt),
    start_date: optionalDate(hunt.startedAt),
    finish_date: optionalDate(hunt.finishedAt),
    time_range: { start: optionalDate(hunt.since), end: epochSeconds(hunt.until) },
    lazaret: { problem, incomplete },
  });
}

function wantedStatus({ query }: Call): string | undefined {
  const filter = query.filter?.trim().toLowerCase();
  if (!filter) return undefined;
  const [, status] = /^status:\s*(starting|running|aborting|aborted|finished)$/.exec(filter) ?? [];
  if (!status) throw badInput("filter takes status: with starting, running, aborting, aborted or finished.");
  return status;
}

export const retrohuntRoutes: Route[] = [
  route("GET", PATH, (call) => {
    const { context, member } = call;
    const wanted = wantedStatus(call);
    return collection(call, (page) =>
      mapPage(listHunts(context, member, page), ({ id, status }) => {
        const load = async () => jobObject(call, await getHunt(context, member, id));
        return wanted && STATUSES[status] !== wanted ? [] : { type: "retrohunt_job", id: jobId(id), load };
      }),
    );
  }),

  jsonRoute("POST", PATH, NewJob, async (call, { data: { attributes } }) => {
    const { rules, time_range: { start, end } = {} } = attributes;
    const span = { since: start && start * SECOND, until: end && end * SECOND };
    return { data: jobObject(call, await startHunt(call.context, call.member, { rules, ...span })) };
  }),

  route("GET", `${PATH}/:id`, async (call) => ({
    data: jobObject(call, await getHunt(call.context, call.member, huntIdOf(call))),
  })),

  route("GET", `${PATH}/:id/matching_files`, (call) =>
    collection(call, (page) =>
      mapPage(listHuntResults(call.context, call.member, huntIdOf(call), page), (result) =>
        rowItem(call, result.file, matchOf(result)),
      ),
    ),
  ),

  actionRoute("POST", `${PATH}/:id/abort`, (call) => cancelHunt(call.context, call.member, huntIdOf(call))),
  actionRoute("DELETE", `${PATH}/:id`, (call) => deleteHunt(call.context, call.member, huntIdOf(call))),
];
