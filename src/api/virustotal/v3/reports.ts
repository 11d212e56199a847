// Reading a file, URL, domain or IP address, and what is related to it.
import { HOLD_SECONDS } from "../reports.ts";
import { type Route, route } from "./call.ts";
import { COLLECTIONS, collection, descriptorsOnly, readPage, whole } from "./envelopes.ts";
import { RELATIONSHIPS, type Relationship, withRelationships } from "./relationships.ts";
import { SUBJECT_TYPES, type SubjectType, subjectObject, subjectOf } from "./subjects.ts";

function relationshipRoute(type: SubjectType, path: string, { single, source }: Relationship, present = whole): Route {
  return route("GET", `/${COLLECTIONS[type]}/:id/${path}`, async (call) => {
    const related = source(call, subjectOf(type, call.id));
    if (!single) return collection(call, related, present);
    const [item] = (await readPage(related)).items;
    return { data: item ? await present(item) : null };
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
]);
