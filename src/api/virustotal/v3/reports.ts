// Reading a file, URL, domain or IP address, and what is related to it.
import { notFound } from "../../../services/refusal.ts";
import { HOLD_SECONDS } from "../reports.ts";
import { textFields } from "../wire.ts";
import { type Route, route } from "./call.ts";
import { COLLECTIONS, collection, descriptorsOnly, readPage, whole } from "./envelopes.ts";
import { RELATIONSHIPS, type Relationship, withRelationships } from "./relationships.ts";
import { SUBJECT_TYPES, type SubjectType, subjectObject, subjectOf } from "./subjects.ts";
import { UNRECORDED } from "./unrecorded.ts";

function relationshipRoute(type: SubjectType, path: string, { single, source }: Relationship, present = whole): Route {
  return route("GET", `/${COLLECTIONS[type]}/:id/${path}`, async (call) => {
    const related = source(call, subjectOf(type, call.id));
    if (!single) return collection(call, related, present);
    const [item] = (await readPage(related)).items;
    return { data: item ? await present(item) : null };
  });
}

/** An empty list, for a subject that the caller may see. */
function unrecordedRoute(type: SubjectType, prefix: string): Route {
  return route("GET", `/${COLLECTIONS[type]}/:id/${prefix}:relationship`, async (call) => {
    if (!UNRECORDED[type].includes(textFields(call.request.params).relationship ?? "")) {
      throw notFound("Lazaret does not serve this GET route of VirusTotal's API.");
    }
    await subjectObject(call, subjectOf(type, call.id));
    return collection(call, async () => ({ items: [], cursor: null }));
  });
}

export const reportRoutes: Route[] = SUBJECT_TYPES.flatMap((type) => [
  route("GET", `/${COLLECTIONS[type]}/:id`, async (call) => ({
    data: await withRelationships(call, await subjectObject(call, subjectOf(type, call.id), HOLD_SECONDS)),
  })),
  ...Object.entries(RELATIONSHIPS[type]).flatMap(([name, relationship]) => [
    relationshipRoute(type, name, relationship),
    relationshipRoute(type, `relationships/${name}`, relationship, descriptorsOnly),
  ]),
  unrecordedRoute(type, ""),
  unrecordedRoute(type, "relationships/"),
]);
