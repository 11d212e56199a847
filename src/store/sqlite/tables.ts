import { indexesOf, type SortKey } from "../order.ts";
import type { AnySpec } from "../store.ts";
import { checkField } from "../values.ts";

/** Stands for null and for a missing field: it sorts first, equals itself, and JSON cannot hold it. */
export const NOTHING = "-9e999";
export const booleanKey = (value: boolean): string => (value ? "x'02'" : "x'01'");

export const listTable = (spec: AnySpec, field: string): string => `"${spec.name}.${checkField(field)}"`;

/** A field as it is indexed, compared and sorted: nothing < numbers < text < false < true, as on MongoDB. */
export function fieldKey(field: string): string {
  if (field === "_id") return "_id";
  const path = `'$.${field}'`;
  return (
    `(CASE json_type(doc, ${path}) WHEN 'true' THEN ${booleanKey(true)} WHEN 'false' THEN ${booleanKey(false)} ` +
    `WHEN 'array' THEN x'00' WHEN 'object' THEN x'00' ELSE ifnull(doc ->> ${path}, ${NOTHING}) END)`
  );
}

export const keyList = (keys: SortKey[]): string =>
  keys.map((key) => `${fieldKey(key.field)}${key.descending ? " DESC" : ""}`).join(", ");

/** The SQL that creates each table and index of a collection, by its quoted name. */
export function definitions(spec: AnySpec): [name: string, sql: string][] {
  const table = `"${spec.name}"`;
  return [
    [table, `CREATE TABLE ${table} (_id PRIMARY KEY NOT NULL, doc TEXT NOT NULL)`],
    ...indexesOf(spec).map(({ name, keys, unique }): [string, string] => [
      `"${name}"`,
      `CREATE ${unique ? "UNIQUE " : ""}INDEX "${name}" ON ${table} (${keyList(keys)})`,
    ]),
    ...(spec.lists ?? []).map((field): [string, string] => [listTable(spec, field), listDefinition(spec, field)]),
  ];
}

/** The SQL that removes each index and list of a collection. */
export function removals(spec: AnySpec): string[] {
  return [
    ...indexesOf(spec).map(({ name }) => `DROP INDEX IF EXISTS "${name}"`),
    ...(spec.lists ?? []).flatMap((field) => [
      ...["INSERT", "DELETE", "UPDATE"].map((event) => `DROP TRIGGER IF EXISTS ${triggerName(spec, field, event)}`),
      `DROP TABLE IF EXISTS ${listTable(spec, field)}`,
    ]),
  ];
}

const triggerName = (spec: AnySpec, field: string, event: string): string => `"${spec.name}.${field} ${event}"`;

/** Triggers keep a list's (item, id) table, and write only the items that came or went. */
function listDefinition(spec: AnySpec, field: string): string {
  const table = `"${spec.name}"`;
  const list = listTable(spec, field);
  const trigger = (event: string): string =>
    `CREATE TRIGGER ${triggerName(spec, field, event)} AFTER ${event} ON ${table}`;
  const items = (row: string): string => `SELECT value FROM json_each(${row}.doc, '$.${field}') WHERE type = 'text'`;
  const add = (source: string): string => `INSERT INTO ${list} SELECT DISTINCT value, new._id FROM (${source});`;
  const remove = (source: string): string => `DELETE FROM ${list} WHERE id = old._id AND item IN (${source});`;
  return `
    CREATE TABLE ${list} (item NOT NULL, id NOT NULL, PRIMARY KEY (item, id)) WITHOUT ROWID;
    INSERT INTO ${list}
      SELECT value, _id FROM ${table}, json_each(doc, '$.${field}') WHERE type = 'text' GROUP BY value, +_id;
    ${trigger("INSERT")} BEGIN ${add(items("new"))} END;
    ${trigger("DELETE")} BEGIN ${remove(items("old"))} END;
    ${trigger("UPDATE")} WHEN old.doc -> '$.${field}' IS NOT new.doc -> '$.${field}' BEGIN
      ${remove(`${items("old")} EXCEPT ${items("new")}`)}
      ${add(`${items("new")} EXCEPT ${items("old")}`)}
    END`;
}
