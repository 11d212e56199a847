import { bindOperations } from "./client.ts";
import { operations } from "./operations.ts";
import type { Client, ClientOptions } from "./types.ts";

export { ApiError } from "./client.ts";
export type { CallOptions, Client, ClientOptions, Input, OperationName, Result, Upload } from "./types.ts";

/** A client of /api/v1, with one method for each operation. */
export const createClient = (options?: ClientOptions): Client => bindOperations(operations, options);
