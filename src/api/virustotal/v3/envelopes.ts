// Objects and collections as v3 wraps them.
import Type, { type TObject, type TProperties } from "typebox";
import { isTicked } from "../../../http/uploads.ts";
import type { Page, PageRequest } from "../../../services/listing.ts";
import { badInput } from "../../../services/refusal.ts";
import { ifKnown } from "../reports.ts";
import { type Call, V3_PREFIX } from "./call.ts";

const DEFAULT_LIMIT = 10;
const MAX_LIMIT = 300;

export const COLLECTIONS = {
  file: "files",
  url: "urls",
  domain: "domains",
  ip_address: "ip_addresses",
  analysis: "analyses",
  comment: "comments",
  user: "users",
  yara_ruleset: "yara_rulesets",
  zip_file: "intelligence/zip_files",
  hunting_ruleset: "intelligence/hunting_rulesets",
  hunting_notification: "intelligence/hunting_notifications",
  retrohunt_job: "intelligence/retrohunt_jobs",
} as const;

export interface VtObject {
  type: string;
  id: string;
  links?: { self: string; item?: string };
  attributes?: object;
  context_attributes?: object;
  relationships?: Record<string, { data: VtObject | VtObject[] | null }>;
}

/** A member of a collection. With `load` it is a descriptor, and the object is read only if it is wanted. */
export interface Item extends VtObject {
  load?(): Promise<VtObject>;
}

export type Source = (request: PageRequest & { limit: number }) => Promise<Page<Item>>;

export const linkTo = ({ api }: Call, type: keyof typeof COLLECTIONS, id: string): string =>
  `${api}/${COLLECTIONS[type]}/${encodeURIComponent(id)}`;

export function objectOf(call: Call, type: keyof typeof COLLECTIONS, id: string, attributes?: object): VtObject {
  return { type, id, links: { self: linkTo(call, type, id) }, attributes };
}

export const descriptorOf = ({ type, id, context_attributes }: VtObject): VtObject => ({
  type,
  id,
  context_attributes,
});

/** The body that creates or changes an object. */
export function objectBody<Attributes extends TProperties>(
  attributes: Attributes,
): TObject<{ data: TObject<{ attributes: TObject<Attributes> }> }> {
  return Type.Object({ data: Type.Object({ attributes: Type.Object(attributes) }) });
}

/** What is only mentioned, or was deleted a moment ago, stays a descriptor. */
export async function whole({ load, ...item }: Item): Promise<VtObject> {
  return { attributes: {}, ...item, ...(load && (await ifKnown(load()))) };
}

export async function mapPage<Row>(
  pending: Promise<Page<Row>>,
  toItem: (row: Row) => Item | Item[],
): Promise<Page<Item>> {
  const { items, cursor } = await pending;
  return { items: items.flatMap((row) => toItem(row)), cursor };
}

/** Pages through a list that is at hand. */
export function slice(all: readonly Item[], { cursor = "0", limit }: Parameters<Source>[0]): Page<Item> {
  if (!/^\d{1,9}$/.test(cursor)) throw badInput("That cursor is not one that this list gave out.");
  const end = Number(cursor) + limit;
  return { items: all.slice(Number(cursor), end), cursor: end < all.length ? String(end) : null };
}

/** Clients fail on, or stop at, an empty page that has a cursor. */
export async function readPage(source: Source, cursor?: string, limit = DEFAULT_LIMIT): Promise<Page<Item>> {
  let page = await source({ cursor, limit });
  while (page.items.length === 0 && page.cursor) page = await source({ cursor: page.cursor, limit });
  return page;
}

function limitOf({ query: { limit } }: Call): number | undefined {
  if (!limit) return undefined;
  if (!/^\s*0*[1-9]\d*\s*$/.test(limit)) throw badInput("limit must be a whole number above 0.");
  return Math.min(Number(limit), MAX_LIMIT);
}

function pageLink({ api, request, query }: Call, cursor: string | undefined): string {
  const parameters = new URLSearchParams({ ...query, ...(cursor && { cursor }) }).toString();
  const path = new URL(request.url, "http://any").pathname.slice(V3_PREFIX.length);
  return `${api}${path}${parameters && `?${parameters}`}`;
}

export const descriptorsOnly = async (item: Item): Promise<VtObject> => descriptorOf(item);

/** vt-py follows `meta.cursor` and vt-go `links.next`, so a page has both or neither. */
export async function collection(call: Call, source: Source, present = whole): Promise<object> {
  const { query } = call;
  const { items, cursor } = await readPage(source, query.cursor || undefined, limitOf(call));
  const data: VtObject[] = [];
  const show = isTicked("descriptors_only", query.descriptors_only) ? descriptorsOnly : present;
  for (const item of items) data.push(await show(item));
  const self = pageLink(call, undefined);
  if (cursor) return { data, meta: { cursor }, links: { self, next: pageLink(call, cursor) } };
  // `count` is that of the whole collection, which is known only where one page holds it.
  return { data, meta: query.cursor ? {} : { count: data.length }, links: { self } };
}

export async function* everyItem<Row>(list: (request: PageRequest) => Promise<Page<Row>>): AsyncIterable<Row> {
  let cursor: string | undefined;
  do {
    const page = await list({ cursor, limit: MAX_LIMIT });
    yield* page.items;
    cursor = page.cursor ?? undefined;
  } while (cursor);
}
