// Evidence as it is stored in a report's head or body.
import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";

/** Evidence up to this many characters of JSON is in the head itself. */
export const MAX_BRIEF = 16 * 1024;
const COMPRESS_ABOVE = 64 * 1024;

export async function pack(json: string): Promise<string> {
  return json.length > COMPRESS_ABOVE ? (await promisify(gzip)(json)).toString("base64") : json;
}

export async function unpack<Value>(packed: string): Promise<Value> {
  return JSON.parse(
    packed.startsWith("{") ? packed : (await promisify(gunzip)(Buffer.from(packed, "base64"))).toString(),
  );
}
