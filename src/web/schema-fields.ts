// A JSON Schema as the rows of a table, for the API reference.

export interface Schema {
  title?: string;
  description?: string;
  type?: string;
  format?: string;
  const?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  allOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  minimum?: number;
  maximum?: number;
}

export interface Field {
  /** Such as `findings[].name`. */
  name: string;
  type: string;
  required: boolean;
  description: string;
}

export function typeOf(schema: Schema): string {
  const { title, type = "any", format, anyOf, items, minimum, maximum } = schema;
  const values = "const" in schema ? [schema.const] : schema.enum;
  if (title) return title;
  if (values) return values.map((value) => JSON.stringify(value)).join(" | ");
  if (anyOf) return [...new Set(anyOf.map(typeOf))].join(" | ");
  if (schema.allOf) return "object";
  if (items) return typeOf(items).includes(" | ") ? `(${typeOf(items)})[]` : `${typeOf(items)}[]`;
  if (minimum !== undefined && maximum !== undefined) return `${type} ${minimum}–${maximum}`;
  return format ?? type;
}

/** The fields of an object at every depth. A schema with a title is not opened, but added to `named`. */
export function fieldsOf(schema: Schema, named: Map<string, Schema>, prefix = ""): Field[] {
  if (schema.title) {
    named.set(schema.title, schema);
    return [];
  }
  if (schema.items) return fieldsOf(schema.items, named, `${prefix}[]`);
  const parts = schema.anyOf ?? schema.allOf;
  if (parts) return parts.flatMap((part) => fieldsOf(part, named, prefix));
  return Object.entries(schema.properties ?? {}).flatMap(([key, property]) => {
    const name = prefix ? `${prefix}.${key}` : key;
    const required = schema.required?.includes(key) ?? false;
    const field = { name, type: typeOf(property), required, description: property.description ?? "" };
    return [field, ...fieldsOf(property, named, name)];
  });
}
