// What clients ask before they start: what the service offers, and whose key they hold.
import { notFound } from "../../../services/refusal.ts";
import { type Route, route } from "./call.ts";
import { objectOf } from "./envelopes.ts";
import { RELATIONSHIPS } from "./relationships.ts";

/** Those that see every file or URL. A format's reader appears only in the results of files in that format. */
const ENGINES = ["yara", "hashes", "links", "lists", "address"];

export const serviceRoutes: Route[] = [
  route("GET", "/metadata", async ({ context }) => {
    const engines = [...ENGINES, ...(context.intel.snapshot().clamd ? ["clamav"] : [])];
    const relationships = Object.entries(RELATIONSHIPS).map(([type, ofType]) => [
      type,
      Object.entries(ofType).map(([name, { description }]) => ({ name, description })),
    ]);
    return {
      data: {
        engines: Object.fromEntries(engines.map((name) => [name, {}])),
        privileges: [],
        relationships: Object.fromEntries(relationships),
      },
    };
  }),

  // Not `:id`, which an error would repeat: this may be a key.
  route("GET", "/users/:user", async (call) => {
    const { user } = call.request.params as { user: string };
    const { _id: email, username, createdAt } = call.member.user;
    if (user !== username && user !== call.request.token)
      throw notFound("Only your own account can be read here, by your username or your key.");
    return { data: objectOf(call, "user", username, { email, user_since: Math.floor(createdAt / 1000) }) };
  }),
];
