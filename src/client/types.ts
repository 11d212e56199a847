// The client's types, read off the route declarations.
import type { Static, TSchema } from "typebox";
import type { routeGroups } from "../api/v1/routes.ts";

type Groups = typeof routeGroups;
type Merged<Union> = (Union extends unknown ? (each: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;
type Routes = Merged<Groups[keyof Groups]>;
type Part<Route, Key extends string> = Route extends { [K in Key]?: infer Value } ? NonNullable<Value> : never;
type Fields<Schema> = [Schema] extends [never] ? unknown : Schema extends TSchema ? Static<Schema> : unknown;

export interface Upload {
  /** A stream is for Node. Neither it nor a file's Blob is read into memory. */
  file: Blob | ArrayBuffer | Uint8Array | AsyncIterable<Uint8Array>;
  /** By default a File's own name. */
  name?: string;
  /** Opens a locked file. It travels in the form, never in the address. */
  password?: string;
}

export type OperationName = keyof Routes;

/** An operation's path parameters, query and JSON body, in one object. */
export type Input<Name extends OperationName> = Fields<Part<Routes[Name], "params">> &
  Fields<Part<Routes[Name], "query">> &
  Fields<Part<Routes[Name], "body">> &
  ([Part<Routes[Name], "upload">] extends [never] ? object : Upload);

/** Where a route answers with bytes, the Response with its body still unread. */
export type Result<Name extends OperationName> =
  Part<Routes[Name], "response"> extends "bytes" ? Response : Fields<Part<Routes[Name], "response">>;

export interface CallOptions {
  signal?: AbortSignal;
  /** Bytes of an upload sent so far. In browsers only. */
  onProgress?(progress: { loaded: number; total: number }): void;
}

export type Client = {
  [Name in OperationName]: Record<never, never> extends Input<Name>
    ? (input?: Input<Name>, options?: CallOptions) => Promise<Result<Name>>
    : (input: Input<Name>, options?: CallOptions) => Promise<Result<Name>>;
};

export interface ClientOptions {
  /** Where the site is, such as https://lazaret.example. In a browser, by default the page's own site. */
  baseUrl?: string;
  /** An API key or a login token. A page of the site needs none: it has the login cookie. */
  token?: string;
  /** Goes with the login cookie. By default the page's `csrf-token` meta tag. */
  csrfToken?: string;
}

/** What the client needs of a declaration at run time. */
export interface Operation {
  method: string;
  path: string;
  query?: string[];
  sends?: "json" | "file";
  bytes?: true;
}
