import {
  MongoClientClosedError,
  MongoError,
  MongoNetworkError,
  MongoNotConnectedError,
  MongoSystemError,
  MongoTopologyClosedError,
} from "mongodb";
import { diskFull, rethrowDiskError } from "../disk.ts";
import { DuplicateKey, StoreUnavailable } from "../store.ts";

const DUPLICATE_KEY = 11000;
const OUT_OF_DISK_SPACE = 14031;
/** The server's codes for a lost host, a shutdown, an election and a majority that did not answer. */
const PASSING_CODES = new Set([6, 7, 64, 89, 91, 133, 134, 189, 262, 9001, 10107, 11600, 11602, 13435, 13436]);
const CONNECTION_ERRORS = [
  MongoClientClosedError,
  MongoNetworkError,
  MongoNotConnectedError,
  MongoSystemError,
  MongoTopologyClosedError,
];

/** Turns the driver's errors into the store's. */
export function rethrow(error: unknown): never {
  if (!(error instanceof MongoError)) rethrowDiskError(error);
  if (error.code === DUPLICATE_KEY) throw new DuplicateKey("A unique key is taken", { cause: error });
  if (error.code === OUT_OF_DISK_SPACE || /No space left on device|space quota/.test(error.message)) {
    throw diskFull(error);
  }
  // A bulk write wraps whatever stopped it.
  const causes = [error, Reflect.get(error, "errorResponse")];
  const isLost = causes.some((cause) => CONNECTION_ERRORS.some((kind) => cause instanceof kind));
  if (isLost || PASSING_CODES.has(Number(error.code))) {
    throw new StoreUnavailable(`MongoDB is not answering (${error.message})`, { cause: error });
  }
  throw error;
}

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
