import {
  MongoClientClosedError,
  MongoError,
  MongoNetworkError,
  MongoNotConnectedError,
  MongoSystemError,
  MongoTopologyClosedError,
} from "mongodb";
import { codeOf, diskFull, rethrowDiskError } from "../disk.ts";
import { DuplicateKey, StoreUnavailable } from "../store.ts";

const DUPLICATE_KEY = 11000;
const OUT_OF_DISK_SPACE = 14031;
/** The server's codes for a lost host, a shutdown, an election and a majority that did not answer. */
const PASSING_CODES = new Set([6, 7, 64, 89, 91, 133, 134, 189, 262, 9001, 10107, 11600, 11602, 13435, 13436]);
/** The driver lets these through as they are when a socket dies under a write. */
const SOCKET_CODES = /^(EPIPE|ECONN\w+|ETIMEDOUT|E\w+UNREACH|ERR_STREAM_(DESTROYED|WRITE_AFTER_END))$/;
const CONNECTION_ERRORS = [
  MongoClientClosedError,
  MongoNetworkError,
  MongoNotConnectedError,
  MongoSystemError,
  MongoTopologyClosedError,
];

/** Turns the driver's errors into the store's. */
export function rethrow(error: unknown): never {
  if (!(error instanceof Error)) throw error;
  // A bulk write wraps whatever stopped it.
  if ([error, Reflect.get(error, "errorResponse")].some(isOutage)) {
    throw new StoreUnavailable(`MongoDB is not answering (${error.message})`, { cause: error });
  }
  if (!(error instanceof MongoError)) rethrowDiskError(error);
  if (error.code === DUPLICATE_KEY) throw new DuplicateKey("A unique key is taken", { cause: error });
  const isFull = error.code === OUT_OF_DISK_SPACE || /No space left on device|space quota/.test(error.message);
  throw isFull ? diskFull(error) : error;
}

const isOutage = (error: unknown): boolean =>
  CONNECTION_ERRORS.some((kind) => error instanceof kind) ||
  PASSING_CODES.has(Number(codeOf(error))) ||
  SOCKET_CODES.test(String(codeOf(error)));

/** Whether an insert went in, rather than meeting a key that is taken. */
export async function inserted(insert: Promise<unknown>): Promise<boolean> {
  try {
    await insert.catch(rethrow);
    return true;
  } catch (error) {
    if (error instanceof DuplicateKey) return false;
    throw error;
  }
}
